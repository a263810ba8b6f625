// Walks a stack from frame to frame. Each step needs a `FrameRule`, which comes from .debug_frame or
// from the function's instructions, and is believed only if it leads to an address that a call or
// an exception has left. The stack is never searched for words that look like return addresses:
// that finds calls which have long returned.
import type { FrameRule } from '../formats/dwarf-frames.js';
import { type ProgramSymbol, withoutThumbBit } from '../formats/symbols.js';
import type { DebugInfo } from './debug-info.js';
import {
  type CoreRegisters,
  FrameStepper,
  type MachineFrame,
  type Memory,
  OUTERMOST,
  PC,
  type Program,
  type Step,
} from './frame-step.js';
import { printable } from './source-place.js';
import { UnnamedCode } from './unnamed-code.js';

export type { CoreRegisters, Memory, Program };

const MAX_FRAMES = 100_000;

export interface Unwound {
  readonly frames: MachineFrame[];
  /** Why there are no more, unless the last is the outermost. */
  readonly incomplete: string | undefined;
}

/** `stackTop` is where the running task's stack begins, if that is known. It ends at `depth` frames. */
export function unwind(
  program: Program,
  memory: Memory,
  registers: CoreRegisters,
  stackTop = Infinity,
  depth = Infinity,
): Unwound {
  const stepper = new FrameStepper(program, memory, stackTop);
  const unnamed = new UnnamedCode(stepper);

  const callerOf = (frame: MachineFrame): Step => {
    const info = program.debugInfoAt(frame.address);
    const symbol = stepper.functionAt(frame.address);
    if (info && symbol && frame.registers.exception === 0) {
      const startsProgram =
        symbol.address === stepper.handlerOf(0) || info.hasResetVectorTo(symbol.address);
      // Like gdb, we stop at main. An application may have a stale LR from its boot loader.
      if (symbol.name === 'main' || startsProgram) return OUTERMOST;
    }
    let failure: Step | undefined;
    for (const { rule, fromCode } of rulesFor(frame, info, symbol)) {
      const step = stepper.apply(rule, frame, symbol?.address);
      if ('address' in step || step === OUTERMOST || fromCode) return step;
      failure = step;
    }
    if (failure !== undefined) return failure;
    if (symbol === undefined) return unnamed.callerOf(frame);
    return {
      incomplete: `the stack pointer cannot be followed through ${printable(symbol.sourceName)}`,
    };
  };

  const frames: MachineFrame[] = [];
  let step: Step = { address: withoutThumbBit(registers.r[PC] ?? 0), registers, atBoundary: true };
  for (; 'address' in step; step = callerOf(step)) {
    if (frames.length === MAX_FRAMES)
      return { frames, incomplete: `there are over ${MAX_FRAMES} frames` };
    if (frames.push(step) === depth) return { frames, incomplete: undefined };
  }
  return { frames, incomplete: step.incomplete };
}

/** The stack pointer as it was when the frame's function was entered. */
export function frameAddressOf(info: DebugInfo, frame: MachineFrame): number | undefined {
  const [first] = rulesFor(frame, info, info.symbols.functionAt(frame.address));
  const base = first && frame.registers.r[first.rule.cfa.register];
  return base === undefined ? undefined : base + first.rule.cfa.offset;
}

/**
 * The more trusted first. GCC describes neither epilogues nor inline assembly. No call is made from
 * an epilogue, but an interrupt or a stop may fall in one.
 */
export function* rulesFor(
  { address, atBoundary }: MachineFrame,
  info: DebugInfo | undefined,
  symbol: ProgramSymbol | undefined,
): Generator<{ rule: FrameRule; fromCode: boolean }> {
  for (const fromCode of [atBoundary, !atBoundary]) {
    const rule = fromCode
      ? symbol && info?.codeRuleAt(address, symbol)
      : info?.statedRuleAt(address);
    if (rule !== undefined) yield { rule, fromCode };
  }
}
