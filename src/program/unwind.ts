// Walks a stack from frame to frame. Each step needs a `FrameRule`, which comes from .debug_frame or
// from the function's instructions, and is believed only if it leads to an address that a call or
// an exception has left. The stack is never searched for words that look like return addresses:
// that finds calls which have long returned.
import { Op } from '../chip/cpu/instruction.js';
import type { FrameRule } from '../formats/dwarf-frames.js';
import { hex } from '../formats/hex.js';
import { type ProgramSymbol, withoutThumbBit } from '../formats/symbols.js';
import type { DebugInfo } from './debug-info.js';
import { callAt, callBefore, calleeOf, type Code, isSwitchHelper } from './machine-code.js';
import { ON_ENTRY, UnnamedCode } from './unnamed-code.js';

const SP = 13;
const LR = 14;
const PC = 15;
const CHANGED_BY_CALL = [0, 1, 2, 3, 12];
const MAX_FRAMES = 100_000;

const RETURN_TO_PROCESS = 0xffff_fffd;
const EXCEPTION_RETURNS = [0xffff_fff1, 0xffff_fff9, RETURN_TO_PROCESS];
/** What LR holds after reset, and what kernels put there for a task that has no caller. */
const NO_CALLER = [0, 0xffff_ffff];
/** The registers in an exception frame. xPSR follows them. */
const STACKED = [0, 1, 2, 3, 12, LR, PC];
const REALIGNED = 1 << 9;
const IPSR_MASK = 0x3f;
const RESET_VECTOR = 4;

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
  /** The exception that has interrupted it, if one has. */
  readonly interruptedBy?: number;
  /** Found through code that has no symbols, with nothing to confirm it. */
  readonly guessed?: boolean;
}

export interface Unwound {
  readonly frames: MachineFrame[];
  /** Why there are no more, unless the last is the outermost. */
  readonly incomplete: string | undefined;
}

interface Cursor extends MachineFrame {
  readonly registers: CoreRegisters;
  /** False in a caller, whose `address` is an instruction that has begun. */
  readonly atBoundary: boolean;
}

/** The caller, or why it cannot be found, or that there is none. */
type Step = Cursor | { readonly incomplete: string | undefined };

const OUTERMOST: Step = { incomplete: undefined };

/** `stackTop` is where the running task's stack begins, if that is known. */
export function unwind(
  program: Program,
  memory: Memory,
  registers: CoreRegisters,
  stackTop = Infinity,
): Unwound {
  const unwinder = new Unwinder(program, memory, stackTop);
  const frames: MachineFrame[] = [];
  let step: Step = { address: withoutThumbBit(registers.r[PC] ?? 0), registers, atBoundary: true };
  while ('address' in step) {
    if (frames.length === MAX_FRAMES)
      return { frames, incomplete: `there are over ${MAX_FRAMES} frames` };
    const { address, interruptedBy, guessed } = step;
    frames.push({ address, interruptedBy, guessed });
    step = unwinder.callerOf(step);
  }
  return { frames, incomplete: step.incomplete };
}

class Unwinder implements Code {
  private readonly unnamed = new UnnamedCode(this);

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

  callerOf(frame: Cursor): Step {
    const { address, registers } = frame;
    const info = this.program.debugInfoAt(address);
    const symbol = this.functionAt(address);
    if (symbol && registers.exception === 0 && this.isOutermost(symbol)) return OUTERMOST;

    // GCC describes no epilogue and no inline assembly, and an interrupt or a stop may fall in one.
    const stated = (): FrameRule | undefined => info?.statedRuleAt(address);
    const derived = (): FrameRule | undefined => symbol && info?.codeRuleAt(address, symbol);
    let failure: Step | undefined;
    for (const find of frame.atBoundary ? [derived, stated] : [stated, derived]) {
      const rule = find();
      if (rule === undefined) continue;
      const step = this.apply(rule, frame, symbol?.address);
      if ('address' in step || step === OUTERMOST || find === derived) return step;
      failure = step;
    }
    if (failure !== undefined) return failure;
    if (symbol === undefined) return this.callerOfUnnamed(frame);
    return { incomplete: `the stack pointer cannot be followed through ${symbol.sourceName}` };
  }

  /** A label may be in the middle of a function, so it does not count. */
  private functionAt(address: number): ProgramSymbol | undefined {
    const symbol = this.program.debugInfoAt(address)?.symbols.functionAt(address);
    return symbol?.isLabel ? undefined : symbol;
  }

  /** Like gdb, we stop at main. An application's reset handler may have a stale LR from its boot loader. */
  private isOutermost({ name, address }: ProgramSymbol): boolean {
    const entry = this.program.debugInfoAt(address)?.image.entry;
    return (
      name === 'main' ||
      [entry, this.word(RESET_VECTOR)].some((start) => withoutThumbBit(start ?? 0) === address)
    );
  }

  /** Tries each place where the function may begin, and prefers one that its caller is seen to call. */
  private callerOfUnnamed(frame: Cursor): Step {
    const { r, exception } = frame.registers;
    const vector = withoutThumbBit(this.word(exception === 0 ? RESET_VECTOR : 4 * exception) ?? 0);
    const lastCall = frame.atBoundary ? callBefore(this, r[LR] ?? 0) : undefined;
    const starts = new Set([
      lastCall && calleeOf(lastCall, r),
      vector,
      ...this.unnamed.prologuesBefore(frame.address),
    ]);
    let guess: Step | undefined;
    let followed = false;
    for (const start of starts) {
      const rule = start === undefined ? undefined : this.unnamed.ruleAt(frame.address, start);
      if (start === undefined || rule === undefined) continue;
      followed = true;
      if (start === vector && exception === 0) return guess ?? OUTERMOST;
      const step = this.apply(rule, frame, start);
      if (!('address' in step)) {
        if (step === OUTERMOST) guess ??= step;
        continue;
      }
      const call = step.atBoundary ? undefined : callAt(this, step.address);
      const callee = call ? calleeOf(call, rule.saved.has(LR) ? [] : r) : vector;
      if (callee === start || isSwitchHelper(this, start)) return step;
      // A BL says where the function begins, which may be a few instructions before its PUSH.
      if (call?.instruction.op === Op.Bl) starts.add(callee);
      else guess ??= { ...step, guessed: true };
    }
    if (guess !== undefined) return guess;
    if (!followed && lastCall?.instruction.op === Op.Blx) {
      const step = this.apply(ON_ENTRY, frame, undefined);
      if ('address' in step) return { ...step, guessed: true };
    }
    return { incomplete: `nothing shows how the core came to ${hex(frame.address)}` };
  }

  private apply({ cfa, saved }: FrameRule, frame: Cursor, start: number | undefined): Step {
    const { r, psp, exception } = frame.registers;
    const base = r[cfa.register];
    if (base === undefined) return { incomplete: 'the frame pointer has been lost' };
    const sp = (base + cfa.offset) >>> 0;
    if (exception === 0 && sp >= this.stackTop && (r[SP] ?? 0) <= this.stackTop) return OUTERMOST;
    if (sp < (r[SP] ?? 0)) return { incomplete: 'the frame pointer is below the stack pointer' };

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
    if (registers.exception === 0 && (toStart || NO_CALLER.includes(link))) return OUTERMOST;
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

  private word(address: number): number | undefined {
    return this.memory.peekValue(address >>> 0, 4);
  }
}
