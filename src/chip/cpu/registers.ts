import type { StateStore } from '../../sim/state.js';
import { exceptionShape } from '../system/exception-numbers.js';

/** Words at the start of the arena. Slots 0 to 12 are r0 to r12. */
export enum Slot {
  Sp = 13,
  Lr = 14,
  /** The PC as an operand: the instruction's address plus 4. */
  PcOperand = 15,
  /** Stands in for an operand that an encoding lacks. */
  Zero = 16,
  /** Takes the result of CMP, CMN and TST. */
  Discard = 17,
  Pc = 18,
  // The flags are kept in the form that is cheapest to produce.
  /** N is its sign bit. */
  N = 19,
  /** Z is set when this is zero. */
  Z = 20,
  /** 0 or 1. */
  C = 21,
  /** V is its sign bit. */
  V = 22,
  Primask = 23,
  /** The lowest value that the stack pointer in use has had. */
  StackLow = 24,
  /** Cycles left in the burst. */
  Budget = 25,
  /** 1 while an enabled exception is pending, whether or not it can be taken; else 0. */
  Pending = 26,
  /** Cycles that the slow path has run up, and that are yet to be charged. */
  Wait = 27,
  /** What translated code last read from a device, and where, if reading it again is needless. */
  DeviceValue = 28,
  SteadyPc = 29,
  SteadyAddress = 30,
  /** The read holds only while the budget is above this, since a deferred event is then due. */
  SteadyBudget = 31,
}

export type StackName = 'main' | 'process';

interface Stack {
  pointer: number;
  /** The highest value that it has been given, and the lowest that it has reached. */
  top: number;
  low: number;
}

const THUMB_BIT = 1 << 24;

/** The core's registers. The busy ones sit in the arena, where translated code reaches them. */
export class Registers {
  /** The rest. The stack in use is stale here: its values are in the slots. */
  readonly state: { exception: number; thumb: boolean; stack: StackName } & Record<
    StackName,
    Stack
  >;

  constructor(
    readonly slots: Int32Array,
    store: StateStore,
  ) {
    const unused = { pointer: 0, top: 0, low: 0xffff_fffc };
    const initial: Registers['state'] = {
      exception: 0,
      thumb: true,
      stack: 'main',
      main: unused,
      process: unused,
    };
    this.state = store.declare('core.mode', initial, (is) => ({
      exception: exceptionShape(is),
      stack: is.oneOf('main', 'process'),
    }));
    store.declareEntry('core.registers', {
      save: () => ({
        r: [...slots.subarray(0, Slot.Lr + 1)],
        pc: this.pc,
        apsr: this.apsr,
        primask: slots[Slot.Primask],
        stackLow: slots[Slot.StackLow] >>> 0,
      }),
      restore: (saved) => {
        slots.set(saved.r.slice(0, Slot.Lr + 1));
        this.pc = saved.pc;
        this.apsr = saved.apsr;
        slots[Slot.Primask] = saved.primask & 1;
        slots[Slot.StackLow] = saved.stackLow;
      },
      shape: (is) => ({
        r: is.list(is.word, 15, 15),
        pc: is.word,
        apsr: is.word,
        primask: is.word,
        stackLow: is.word,
      }),
    });
  }

  reset(sp: number, entry: number): void {
    this.slots.fill(0, 0, Slot.Budget);
    this.slots[Slot.Lr] = -1;
    this.pc = entry;
    this.apsr = 0;
    Object.assign(this.state, { exception: 0, thumb: (entry & 1) !== 0, stack: 'main' });
    this.state.main = { pointer: 0, top: 0, low: 0xffff_fffc };
    this.state.process = { ...this.state.main };
    this.slots[Slot.StackLow] = this.state.main.low;
    if (sp !== 0) this.setStackPointer('main', sp);
  }

  get pc(): number {
    return this.slots[Slot.Pc] >>> 0;
  }

  set pc(address: number) {
    this.slots[Slot.Pc] = address & ~1;
  }

  get apsr(): number {
    const { slots } = this;
    const n = slots[Slot.N] & 0x8000_0000;
    const z = slots[Slot.Z] === 0 ? 1 << 30 : 0;
    return (n | z | (slots[Slot.C] << 29) | ((slots[Slot.V] >>> 31) << 28)) >>> 0;
  }

  set apsr(value: number) {
    const { slots } = this;
    slots[Slot.N] = value;
    slots[Slot.Z] = ~value & (1 << 30);
    slots[Slot.C] = (value >>> 29) & 1;
    slots[Slot.V] = value << 3;
  }

  get xpsr(): number {
    return (this.apsr | (this.state.thumb ? THUMB_BIT : 0) | this.state.exception) >>> 0;
  }

  set xpsr(value: number) {
    this.apsr = value;
    this.state.thumb = (value & THUMB_BIT) !== 0;
    this.state.exception = value & 0x3f;
  }

  get control(): number {
    return this.state.stack === 'process' ? 2 : 0;
  }

  /** Handlers always use the main stack, so they cannot change SPSEL. */
  set control(value: number) {
    if (this.state.exception === 0) this.useStack(value & 2 ? 'process' : 'main');
  }

  stack(name: StackName): Readonly<Stack> {
    if (name === this.state.stack) this.park();
    return this.state[name];
  }

  /** For MSR and the debugger, which move a stack rather than use it. */
  setStackPointer(name: StackName, value: number): void {
    this.park();
    const stack = this.state[name];
    stack.pointer = (value & ~3) >>> 0;
    stack.top = Math.max(stack.top, stack.pointer);
    stack.low = Math.min(stack.low, stack.pointer);
    this.unpark();
  }

  useStack(name: StackName): void {
    if (name === this.state.stack) return;
    this.park();
    this.state.stack = name;
    this.unpark();
  }

  private park(): void {
    const stack = this.state[this.state.stack];
    stack.pointer = this.slots[Slot.Sp] >>> 0;
    stack.low = this.slots[Slot.StackLow] >>> 0;
  }

  private unpark(): void {
    const stack = this.state[this.state.stack];
    this.slots[Slot.Sp] = stack.pointer;
    this.slots[Slot.StackLow] = stack.low;
  }
}
