// Which stack is in use, and how deep each has been.
//
// No RTOS has to say so. A task resumes where it stopped, so a value of SP that lies within what a
// stack has covered belongs to that stack, and any other begins a new one. Generated code asks here
// only when SP leaves what its stack has covered so far.
import { Slot } from '../chip/cpu/registers.js';
import { Control } from '../chip/cpu/shadow/layout.js';
import { type AddressRange, endOf } from '../formats/ranges.js';
import type { ShadowContext } from './context.js';

const MAX_STACKS = 1024;
const MAX_NESTING = 64;

export interface Stack {
  readonly id: number;
  readonly process: boolean;
  /** The highest and the lowest value that SP has had on it. */
  top: number;
  deepest: number;
}

interface StacksState {
  stacks: Stack[];
  nextId: number;
  /** SP as each active handler began, the innermost last. */
  handlerTops: number[];
}

export class Stacks {
  private readonly state: StacksState;
  private inUse: Stack | undefined;

  constructor(private readonly context: ShadowContext) {
    const { state } = context.chip.sim;
    const initial = { stacks: [], nextId: 0, handlerTops: [] };
    this.state = state.declare<StacksState>('checks.stacks', initial, (is) => {
      const stack = { id: is.unsigned, process: is.flag, top: is.unsigned, deepest: is.unsigned };
      return {
        stacks: is.list(is.record(stack), MAX_STACKS),
        nextId: is.unsigned,
        handlerTops: is.list(is.unsigned, MAX_NESTING),
      };
    });
    state.restored.on(() => this.use(this.find(this.sp, this.onProcessStack)));
  }

  get all(): readonly Stack[] {
    return this.state.stacks;
  }

  /** False only from a snapshot that has no stacks up to the first use of SP. */
  get known(): boolean {
    return this.inUse !== undefined;
  }

  /** The stack that is in use. */
  get active(): Stack {
    return this.inUse ?? this.switched();
  }

  /** A number for the task or handler that is running. */
  get current(): number {
    const { exception } = this.context.chip.core.registers.state;
    return exception === 0 ? this.active.id : -exception;
  }

  /** The stack that has covered an address. */
  at(address: number): Stack | undefined {
    return this.all.findLast(({ top, deepest }) => address >= deepest && address < top);
  }

  find(sp: number, process: boolean): Stack | undefined {
    const { stacks } = this.state;
    for (let index = stacks.length - 1; index >= 0; index--) {
      const stack = stacks[index];
      if (sp >= stack.deepest && sp <= stack.top && stack.process === process) return stack;
    }
    return undefined;
  }

  reset(): void {
    Object.assign(this.state, { stacks: [], nextId: 0, handlerTops: [] });
    this.switched();
  }

  /** Call when SP may be on another stack. */
  switched(): Stack {
    const { state, sp, onProcessStack: process } = this;
    let stack = this.find(sp, process);
    if (stack === undefined) {
      stack = { id: state.nextId++, process, top: sp, deepest: sp };
      state.stacks = [...state.stacks.slice(1 - MAX_STACKS), stack];
    }
    this.use(stack);
    return stack;
  }

  /** Call when the stack that is in use has reached a value of SP. */
  reach(sp = this.sp): void {
    const stack = this.active;
    if (sp >= stack.deepest && sp <= stack.top) return;
    stack.deepest = Math.min(stack.deepest, sp);
    stack.top = Math.max(stack.top, sp);
    // What it has grown over was part of it, or is no stack any more.
    this.keep(
      (other) =>
        other.process !== stack.process ||
        other.top < stack.deepest + 1 ||
        other.deepest >= stack.top,
    );
    this.use(stack);
  }

  /** Call when the core has changed exception. */
  enterOrReturn(entry: boolean): void {
    const { handlerTops } = this.state;
    const depth = Math.min(this.context.chip.nvic.depth, MAX_NESTING);
    while (handlerTops.length > (entry ? depth - 1 : depth) && handlerTops.length > 0)
      handlerTops.pop();
    while (handlerTops.length < depth) handlerTops.push(this.sp);
    this.switched();
  }

  /** Forgets the stacks in memory that has been freed. */
  release(range: AddressRange): void {
    const isOutside = ({ top }: Stack): boolean => top <= range.address || top > endOf(range);
    if (!this.all.every(isOutside)) this.keep(isOutside);
  }

  /** The heap has taken memory that a stack once covered, so reaching it again is news. */
  yieldTo(range: AddressRange): void {
    const { active, sp } = this;
    if (active.deepest >= endOf(range) || sp < endOf(range)) return;
    active.deepest = endOf(range);
    this.use(active);
  }

  private get sp(): number {
    return this.context.chip.core.registers.slots[Slot.Sp] >>> 0;
  }

  private get onProcessStack(): boolean {
    return this.context.chip.core.registers.state.stack === 'process';
  }

  private keep(test: (stack: Stack) => boolean): void {
    this.state.stacks = this.all.filter((stack) => stack === this.inUse || test(stack));
  }

  /** With no stack, generated code asks at the first use of SP. */
  private use(stack: Stack | undefined): void {
    const { control } = this.context.shadow.registers;
    const { handlerTops } = this.state;
    this.inUse = stack;
    control[Control.StackDeepest] = stack?.deepest ?? 0xffff_ffff;
    control[Control.StackTop] = stack?.top ?? 0;
    control[Control.FramesTop] =
      handlerTops.length > 0 ? handlerTops[handlerTops.length - 1] : (stack?.top ?? this.sp);
  }
}
