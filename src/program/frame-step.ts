// One step up a stack: from a frame and its rule to the frame that called or was interrupted.
import { Exception } from '../chip/system/exception-numbers.js';
import type { FrameRule } from '../formats/dwarf-frames.js';
import { hex } from '../formats/hex.js';
import { type ProgramSymbol, withoutThumbBit } from '../formats/symbols.js';
import type { DebugInfo } from './debug-info.js';
import { callBefore, calleeOf, type Code, isSwitchHelper } from './machine-code.js';
import { describeAddress } from './source-place.js';

const SP = 13;
export const LR = 14;
export const PC = 15;
const CHANGED_BY_CALL = [0, 1, 2, 3, 12];

const RETURN_TO_PROCESS = 0xffff_fffd;
const EXCEPTION_RETURNS = [0xffff_fff1, 0xffff_fff9, RETURN_TO_PROCESS];
const LR_AFTER_RESET = 0xffff_ffff;
/** The registers in an exception frame. xPSR follows them. */
const STACKED = [0, 1, 2, 3, 12, LR, PC];
const REALIGNED = 1 << 9;
const IPSR_MASK = 0x3f;

export interface Memory {
  /** A little-endian value of 2 or 4 bytes, read without side effects; undefined if it cannot be. */
  peekValue(address: number, size: number): number | undefined;
}

export interface Program {
  debugInfoAt(address: number): DebugInfo | undefined;
}

export interface CoreRegisters {
  /** r0 to r15, with the stack pointer that is in use. One that is not known is undefined. */
  readonly r: readonly (number | undefined)[];
  /** Needed to get from a handler to the task that it has interrupted. */
  readonly psp: number | undefined;
  /** The exception that is being handled; 0 in thread mode. */
  readonly exception: number;
}

/** A frame on the stack. It may stand for several inlined calls. */
export interface MachineFrame {
  /** The instruction that is running or was interrupted, or in a caller the call. */
  readonly address: number;
  readonly registers: CoreRegisters;
  /** False in a caller, whose `address` is an instruction that has begun. */
  readonly atBoundary: boolean;
  /** The exception that has interrupted it, if one has. */
  readonly interruptedBy?: number;
  /** Found through code that has no symbols, with nothing to confirm it. */
  readonly guessed?: boolean;
}

/** The caller, or why it cannot be found, or that there is none. */
export type Step = MachineFrame | { readonly incomplete: string | undefined };

export const OUTERMOST: Step = { incomplete: undefined };

export class FrameStepper implements Code {
  constructor(
    private readonly program: Program,
    private readonly memory: Memory,
    private readonly stackTop: number,
  ) {}

  halfwordAt(address: number): number | undefined {
    return (
      this.program.debugInfoAt(address)?.halfwordAt(address) ??
      this.memory.peekValue(address >>> 0, 2)
    );
  }

  isData(address: number): boolean {
    return this.program.debugInfoAt(address)?.symbols.isData(address) ?? false;
  }

  describe(address: number): string {
    return describeAddress(address, this.program.debugInfoAt(address)?.placesAt(address) ?? []);
  }

  /** A label may be in the middle of a function, so it does not count. */
  functionAt(address: number): ProgramSymbol | undefined {
    const symbol = this.program.debugInfoAt(address)?.symbols.functionAt(address);
    return symbol?.isLabel ? undefined : symbol;
  }

  /** `start` is where the frame's function begins. */
  apply({ cfa, saved }: FrameRule, frame: MachineFrame, start: number | undefined): Step {
    const { r, psp, exception } = frame.registers;
    const base = r[cfa.register];
    if (base === undefined) return { incomplete: 'the frame pointer has been lost' };
    const sp = (base + cfa.offset) >>> 0;
    if (exception === 0 && sp >= this.stackTop && (r[SP] ?? 0) <= this.stackTop) return OUTERMOST;
    // The difference is signed, since a stack that has overflowed may have wrapped round address 0.
    if (((sp - (r[SP] ?? 0)) | 0) < 0)
      return { incomplete: 'the frame pointer is below the stack pointer' };

    const caller = [...r];
    for (const [register, place] of saved) {
      if (place.kind === 'stack') caller[register] = this.word(sp + place.offset);
      else caller[register] = place.kind === 'register' ? r[place.register] : undefined;
    }
    const link = caller[LR];
    for (const register of [...CHANGED_BY_CALL, LR]) caller[register] = undefined;
    caller[SP] = sp;
    const registers = { r: caller, psp, exception };
    if (link === undefined) {
      const where = saved.get(LR);
      if (where?.kind !== 'stack')
        return { incomplete: 'this function has not kept its return address' };
      return { incomplete: `the stack cannot be read at ${hex(sp + where.offset)}` };
    }
    if (exception !== 0 && EXCEPTION_RETURNS.includes(link))
      return this.interrupted(registers, link);
    if (start !== undefined && isSwitchHelper(this, start) && !callBefore(this, link)) {
      return { address: withoutThumbBit(link), registers, atBoundary: true };
    }
    return this.returnTo(link, registers, start);
  }

  private returnTo(link: number, registers: CoreRegisters, start: number | undefined): Step {
    const call = callBefore(this, link);
    // A kernel has each task return to the start of some function, which may well lie after a call.
    const toStart = this.functionAt(link)?.address === withoutThumbBit(link);
    if (call && (!toStart || (calleeOf(call) ?? start) === start)) {
      return { address: call.address, registers, atBoundary: false };
    }
    // A task may also be given 0. But `apply` has dealt with a task whose stack's top is known, and
    // without a process stack there are no tasks, so there such a value has been written over it.
    const mayBeTask = Boolean(registers.psp) && this.stackTop === Infinity;
    const isMadeUp = link === LR_AFTER_RESET || (mayBeTask && (toStart || link === 0));
    if (registers.exception === 0 && isMadeUp) return OUTERMOST;
    return {
      incomplete: `the return address, ${hex(link)}, follows no call, so the stack may have been overwritten`,
    };
  }

  /** Reads the frame that the core stacked as it entered a handler. */
  private interrupted({ r, psp, exception }: CoreRegisters, code: number): Step {
    const frame = code === RETURN_TO_PROCESS ? psp : r[SP];
    const xpsr = frame === undefined ? undefined : this.word(frame + 4 * STACKED.length);
    if (frame === undefined || xpsr === undefined)
      return { incomplete: 'the exception frame cannot be read' };
    const resumed = [...r];
    STACKED.forEach((register, index) => (resumed[register] = this.word(frame + 4 * index)));
    resumed[SP] = frame + 4 * (STACKED.length + 1) + (xpsr & REALIGNED ? 4 : 0);
    const toHandler = code === EXCEPTION_RETURNS[0];
    return {
      address: withoutThumbBit(resumed[PC] ?? 0),
      interruptedBy: exception,
      registers: { r: resumed, psp, exception: toHandler ? xpsr & IPSR_MASK : 0 },
      atBoundary: true,
    };
  }

  /** The handler that the vector table names. In thread mode it is the reset handler. */
  handlerOf(exception: number): number {
    return withoutThumbBit(this.word(4 * (exception || Exception.Reset)) ?? 0);
  }

  private word(address: number): number | undefined {
    return this.memory.peekValue(address >>> 0, 4);
  }
}
