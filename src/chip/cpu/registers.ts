import type { StateStore } from '../../sim/state.js';
import { exceptionShape } from '../system/exception-numbers.js';

/** Words at the start of the arena. Slots 0 to 12 are r0 to r12. */
export enum Slot {
  Sp = 13,
  Lr,
  /** The PC as an operand: the instruction's address plus 4. */
  PcOperand,
  /** Stands in for an operand that an encoding lacks. */
  Zero,
  /** Takes the result of CMP, CMN and TST. */
  Discard,
  Pc,
  // The flags are kept in the form that is cheapest to produce.
  /** N is its sign bit. */
  N,
  /** Z is set when this is zero. */
  Z,
  /** 0 or 1. */
  C,
  /** V is its sign bit. */
  V,
  Primask,
  /** The lowest value that the stack pointer in use has had. */
  StackLow,
  /** Cycles left in the burst. This and the next three are the scheduler's `Cell`s. */
  Budget,
  TicksLeft,
  TickInterval,
  Extension,
  /** Budget that generated code has set aside, so as to stop for an exception and then go on. */
  Withheld,
  /** 1 if the core has slept inside this burst. */
  Dozed,
  /** 1 while an enabled exception is pending, whether or not it can be taken; else 0. */
  Pending,
  /** Cycles that the slow path has run up, and that are yet to be charged. */
  Wait,
  /** What translated code last read from a device, and where, if reading it again is needless. */
  DeviceValue,
  SteadyPc,
  SteadyAddress,
  /** The read holds only while the budget is above this, since a deferred event is then due. */
  SteadyBudget,

  /** IPSR. */
  Exception,
  /** EPSR's T bit, as 0 or 1. */
  Thumb,
  /** CONTROL: `SPSEL` while the process stack is in use, else 0. */
  Control,
  /** `Sp` and `StackLow` of the stack that is not in use. */
  BankedSp,
  BankedLow,
  /** The highest value that each stack pointer has been given. */
  MainTop,
  ProcessTop,
  /** The event register of WFE, as 0 or 1. */
  Event,
  /** Which `FastPath`s generated code may take in this burst. */
  FastPaths,
  /** SCR's SLEEPONEXIT, as 0 or 1. */
  SleepOnExit,
  /** The exception that a return in progress will chain to, or 0. */
  ChainTo,
  /** See `JitFeedback.hot`. */
  Hot,
  /** The latest part of `JitFeedback.interpreted`. */
  Interpreted,
  /** Where the next record of the `JumpLog` goes, or 0 for no log; and where it is flushed. */
  LogEnd,
  LogLimit,
  LogFlushes,
}

export type StackName = 'main' | 'process';

interface Stack {
  readonly pointer: number;
  /** The highest value that it has been given, and the lowest that it has reached. */
  readonly top: number;
  readonly low: number;
}

export const THUMB_BIT = 1 << 24;
/** In CONTROL. */
export const SPSEL = 2;
const UNUSED_STACK_LOW = 0xffff_fffc;
const TOP = { main: Slot.MainTop, process: Slot.ProcessTop };

/** What the core is running, in which state, and on which stack. */
class Mode {
  constructor(private readonly slots: Int32Array) {}

  /** 0 in thread mode. */
  get exception(): number {
    return this.slots[Slot.Exception];
  }

  set exception(exception: number) {
    this.slots[Slot.Exception] = exception;
  }

  get thumb(): boolean {
    return this.slots[Slot.Thumb] !== 0;
  }

  set thumb(thumb: boolean) {
    this.slots[Slot.Thumb] = Number(thumb);
  }

  get stack(): StackName {
    return this.slots[Slot.Control] === 0 ? 'main' : 'process';
  }
}

/** The core's registers. They sit in the arena, where generated code reaches them. */
export class Registers {
  readonly state: Mode;

  constructor(
    readonly slots: Int32Array,
    store: StateStore,
  ) {
    const mode = (this.state = new Mode(slots));
    mode.thumb = true;
    slots[Slot.StackLow] = slots[Slot.BankedLow] = UNUSED_STACK_LOW;
    // The pointer and low of the stack in use are in `core.registers`. The format has a second
    // place for them, which nothing reads, so whatever a snapshot had there is carried along.
    let unread = { pointer: 0, low: UNUSED_STACK_LOW };
    const saveStack = (name: StackName): Stack => {
      return name === mode.stack ? { ...this.stack(name), ...unread } : this.stack(name);
    };
    store.declareEntry('core.mode', {
      save: () => ({
        exception: mode.exception,
        thumb: mode.thumb,
        stack: mode.stack,
        main: saveStack('main'),
        process: saveStack('process'),
      }),
      restore: ({ exception, thumb, stack, main, process }) => {
        const [inUse, banked] = stack === 'main' ? [main, process] : [process, main];
        unread = { pointer: inUse.pointer, low: inUse.low };
        mode.exception = exception;
        mode.thumb = thumb;
        slots[Slot.Control] = stack === 'main' ? 0 : SPSEL;
        slots[Slot.BankedSp] = banked.pointer;
        slots[Slot.BankedLow] = banked.low;
        slots[Slot.MainTop] = main.top;
        slots[Slot.ProcessTop] = process.top;
      },
      shape: (is) => ({ exception: exceptionShape(is), stack: is.oneOf('main', 'process') }),
    });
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
    const { slots } = this;
    slots.fill(0, 0, Slot.Budget);
    slots.fill(0, Slot.Exception, Slot.ProcessTop + 1);
    slots[Slot.Lr] = -1;
    slots[Slot.StackLow] = slots[Slot.BankedLow] = UNUSED_STACK_LOW;
    this.pc = entry;
    this.apsr = 0;
    this.state.thumb = (entry & 1) !== 0;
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
    return this.slots[Slot.Control];
  }

  /** Handlers always use the main stack, so they cannot change SPSEL. */
  set control(value: number) {
    if (this.state.exception === 0) this.useStack(value & SPSEL ? 'process' : 'main');
  }

  stack(name: StackName): Stack {
    const { slots } = this;
    const inUse = name === this.state.stack;
    return {
      pointer: slots[inUse ? Slot.Sp : Slot.BankedSp] >>> 0,
      top: slots[TOP[name]] >>> 0,
      low: slots[inUse ? Slot.StackLow : Slot.BankedLow] >>> 0,
    };
  }

  /** For MSR and the debugger, which move a stack rather than use it. */
  setStackPointer(name: StackName, value: number): void {
    const { slots } = this;
    const inUse = name === this.state.stack;
    const { top, low } = this.stack(name);
    const pointer = (value & ~3) >>> 0;
    slots[inUse ? Slot.Sp : Slot.BankedSp] = pointer;
    slots[inUse ? Slot.StackLow : Slot.BankedLow] = Math.min(low, pointer);
    slots[TOP[name]] = Math.max(top, pointer);
  }

  useStack(name: StackName): void {
    if (name === this.state.stack) return;
    this.slots[Slot.Control] ^= SPSEL;
    this.swap(Slot.Sp, Slot.BankedSp);
    this.swap(Slot.StackLow, Slot.BankedLow);
  }

  private swap(a: Slot, b: Slot): void {
    const { slots } = this;
    const first = slots[a];
    slots[a] = slots[b];
    slots[b] = first;
  }
}
