import { exceptionName } from '../chip/system/exception-numbers.js';
import { describeAddress, describePlace, type SourcePlace } from './source-place.js';
import { type CoreRegisters, type Memory, type Program, unwind, type Unwound } from './unwind.js';

/** A longer backtrace loses its middle. */
const MAX_LINES = 40;
/** Recursion is folded if one round of it has up to so many lines. */
const MAX_ROUND = 8;

/** All that a backtrace needs of an RTOS. */
export interface TaskSource {
  /** The task that thread mode is running or will go back to, if any. */
  running(memory: Memory, registers: CoreRegisters): RunningTask | undefined;
}

export interface RunningTask {
  readonly name: string;
  /** Set if the kernel counts no task as running, as while ThreadX idles. This one was the last. */
  readonly hasLeft?: boolean;
  /** Its stack pointer as it began. A function that was entered there is the outermost. */
  readonly stackTop?: number;
  /** The kernel's handler, if one is switching tasks, and the task's registers as it was entered. */
  readonly switchedOut?: { readonly exception: number; readonly registers: CoreRegisters };
}

export interface Frame extends SourcePlace {
  /** The instruction that is running or was interrupted, or in a caller the call. */
  readonly address: number;
  /** Whether it was inlined into the next frame, which then has the same address. */
  readonly inlined: boolean;
  /** The exception that has interrupted it, if one has. */
  readonly interruptedBy: number | undefined;
  /** Found through code that has no symbols, with nothing to confirm it. */
  readonly guessed: boolean;
}

export interface Backtrace {
  /** The innermost first. There is at least one. */
  readonly frames: readonly Frame[];
  readonly task: string | undefined;
  /** Whether that task has left the core, and the kernel has chosen no other. */
  readonly taskHasLeft?: boolean;
  /** Why there are no more frames, unless the last is the outermost. */
  readonly incomplete: string | undefined;
  /** Why the debug information could not be read, if it could not. */
  readonly problem: string | undefined;
}

const NOWHERE: SourcePlace = {
  function: undefined,
  offset: undefined,
  file: undefined,
  line: undefined,
};

export function backtrace(
  program: Program,
  memory: Memory,
  registers: CoreRegisters,
  task?: RunningTask,
): Backtrace {
  const unwound = unwindIntoTask(program, memory, registers, task);
  let problem: string | undefined;
  const frames = unwound.frames.flatMap(({ address, interruptedBy, guessed = false }) => {
    const info = program.debugInfoAt(address);
    const places = info?.placesAt(address) ?? [];
    problem ??= info?.problem;
    return (places.length > 0 ? places : [NOWHERE]).map((place, index, all) => ({
      ...place,
      address,
      inlined: index < all.length - 1,
      interruptedBy: index === 0 ? interruptedBy : undefined,
      guessed,
    }));
  });
  const { incomplete } = unwound;
  return { frames, task: task?.name, taskHasLeft: task?.hasLeft, incomplete, problem };
}

/** A handler that switches tasks moves its return address about, but the kernel knows where it leads. */
function unwindIntoTask(
  program: Program,
  memory: Memory,
  registers: CoreRegisters,
  { stackTop, switchedOut }: Partial<RunningTask> = {},
): Unwound {
  const unwound = unwind(program, memory, registers, stackTop);
  if (switchedOut === undefined) return unwound;
  const { exception } = switchedOut;
  const last = unwound.frames.findLastIndex((frame) => frame.registers.exception === exception);
  const inTask = unwind(program, memory, switchedOut.registers, stackTop);
  const [interrupted, ...callers] = inTask.frames;
  const handler = unwound.frames.slice(0, last + 1);
  return {
    ...inTask,
    frames: [...handler, { ...interrupted, interruptedBy: exception }, ...callers],
  };
}

/** What holds whatever is on the stack: the function at the PC, and the calls inlined there. */
export function onlyTop(trace: Backtrace, reason: string): Backtrace {
  const frames = trace.frames.slice(0, trace.frames.findIndex(({ inlined }) => !inlined) + 1);
  return { ...trace, frames, task: undefined, incomplete: reason };
}

/** The innermost frame, such as "0x000001a4 in parse+0x12 (main.c:17)". */
export function describeTop({ frames: [top] }: Backtrace): string {
  return describeAddress(top.address, [top]);
}

/** The lines that follow `describeTop` in a report, not yet indented. In main there are none. */
export function describeCallers(trace: Backtrace): string[] {
  const { frames, task, taskHasLeft, incomplete, problem } = trace;
  const inTask = taskHasLeft ? 'no task is running; the last was' : 'in the task';
  const lines = frames.slice(1).map((frame, index) => describeCaller(frame, frames[index]));
  return [
    ...shorten(foldRecursion(lines)),
    ...(incomplete === undefined ? [] : [`the backtrace ends here: ${incomplete}`]),
    ...(task === undefined ? [] : [`${inTask} "${task}"`]),
    ...(problem === undefined ? [] : [`some debug information cannot be read: ${problem}`]),
  ];
}

function describeCaller(frame: Frame, callee: Frame): string {
  if (callee.inlined) return `inlined in ${describePlace(frame)}`;
  const place = describeAddress(frame.address, [frame]);
  const probably = frame.guessed ? 'probably ' : '';
  if (frame.interruptedBy === undefined) return `${probably}called from ${place}`;
  return `${probably}entered by ${exceptionName(frame.interruptedBy)} from ${place}`;
}

function foldRecursion(lines: readonly string[]): string[] {
  const folded: string[] = [];
  for (let at = 0; at < lines.length;) {
    const { size, repeats } = roundAt(lines, at);
    folded.push(...lines.slice(at, at + size));
    const frames = size === 1 ? 'that frame is' : `those ${size} frames are`;
    if (repeats > 0) folded.push(`(${frames} repeated ${repeats} more times)`);
    at += size * (repeats + 1);
  }
  return folded;
}

/** The shortest run of lines at an index that is repeated at least twice more, or else one line. */
function roundAt(lines: readonly string[], at: number): { size: number; repeats: number } {
  for (let size = 1; size <= MAX_ROUND; size++) {
    let end = at + size;
    while (end < lines.length && lines[end] === lines[end - size]) end++;
    const repeats = Math.floor((end - at) / size) - 1;
    if (repeats >= 2) return { size, repeats };
  }
  return { size: 1, repeats: 0 };
}

function shorten(lines: string[]): string[] {
  if (lines.length <= MAX_LINES) return lines;
  const kept = MAX_LINES / 2 - 1;
  return [
    ...lines.slice(0, kept),
    `(${lines.length - 2 * kept} lines are left out)`,
    ...lines.slice(-kept),
  ];
}
