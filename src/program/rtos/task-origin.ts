// The outermost frame of a task. Nothing has called its function: the kernel has made up the return
// address.
import type { FrameRule } from '../../formats/dwarf-frames.js';
import { withoutThumbBit } from '../../formats/symbols.js';
import { ruleFromCode } from '../code-rule.js';
import { FrameStepper, type MachineFrame } from '../frame-step.js';
import { type CoreRegisters, rulesFor, unwind } from '../unwind.js';
import type { KernelView, Port, Task } from './kernel.js';
import { LR, SP } from './task-context.js';

const NO_CALLER = [0, 0xffff_fffe];
// Without symbols, a function's start is looked for among the nearest pushes of LR.
const PUSH_LR = 0xb5;
const MAX_DISTANCE = 4096;
const MAX_PUSHES = 3;
const MAX_UNNAMED_FRAMES = 32;
const NOTHING_PUSHED: FrameRule = { cfa: { register: SP, offset: 0 }, saved: new Map() };

export interface TaskOrigin {
  /** An instruction of the outermost function that runs before it has pushed anything. */
  readonly entry: number;
  /** The stack pointer with which the task began, if that is certain. */
  readonly sp: number | undefined;
  /** Where the made-up return address has been pushed. Undefined while it is still in LR. */
  readonly linkSlot: number | undefined;
  /** Whether that address is the very one that the kernel gives, and so no write of the firmware's. */
  readonly linkIsKernels: boolean;
}

/** Undefined if the task's stack cannot be followed to its end. */
export function originOf(
  port: Port,
  view: KernelView,
  { initialSp }: Task,
  registers: CoreRegisters,
): TaskOrigin | undefined {
  const { program, memory } = view;
  const [wrapper, exit] = [port.entrySymbol, port.exitSymbol].map((name) => {
    const address = name === undefined ? undefined : program.addressOf(name);
    return address === undefined ? undefined : withoutThumbBit(address);
  });
  if (wrapper !== undefined && initialSp !== undefined) {
    const link = memory.peekValue((initialSp - 4) >>> 0, 4);
    if (link !== undefined && NO_CALLER.includes(withoutThumbBit(link)))
      return { entry: wrapper, sp: initialSp, linkSlot: initialSp - 4, linkIsKernels: true };
  }

  const stepper = new FrameStepper(program, memory, Infinity);
  const frames = unwind(program, memory, registers).frames.filter(
    (frame) => frame.registers.exception === 0,
  );
  const last = frames.at(-1);
  const named = last !== undefined && stepper.functionAt(last.address) !== undefined;
  const isKernels = (link: number): boolean => link === exit || NO_CALLER.includes(link);
  const isMadeUp = (link: number): boolean => {
    // A guess at a frame may well find a zero, so without symbols that needs more to go on.
    if (!named && initialSp === undefined && exit !== undefined) return link === exit;
    return isKernels(link) || stepper.functionAt(link)?.address === link;
  };
  // Without symbols, the unwinder may take the made-up address for a true one, and go on.
  for (const frame of named ? [last] : frames.slice(0, MAX_UNNAMED_FRAMES)) {
    const { r } = frame.registers;
    for (const { entry, rule } of readingsOf(frame, view, stepper)) {
      const base = r[rule.cfa.register];
      if (base === undefined) continue;
      const sp = (base + rule.cfa.offset) >>> 0;
      const saved = rule.saved.get(LR);
      const linkSlot = saved?.kind === 'stack' ? (sp + saved.offset) >>> 0 : undefined;
      const link = linkSlot === undefined ? r[LR] : memory.peekValue(linkSlot, 4);
      if (link === undefined || !isMadeUp(withoutThumbBit(link)) || sp !== (initialSp ?? sp))
        continue;
      const linkIsKernels = isKernels(withoutThumbBit(link));
      return { entry, sp: rule === NOTHING_PUSHED ? initialSp : sp, linkSlot, linkIsKernels };
    }
  }
  return undefined;
}

/** Where a frame's function may begin, each with the rule that follows from that. */
function* readingsOf(
  frame: MachineFrame,
  { program }: KernelView,
  stepper: FrameStepper,
): Generator<{ entry: number; rule: FrameRule }> {
  const { address } = frame;
  const symbol = stepper.functionAt(address);
  if (symbol !== undefined) {
    for (const { rule } of rulesFor(frame, program.debugInfoAt(address), symbol))
      yield { entry: symbol.address, rule };
    return;
  }
  const limit = Math.max(address - MAX_DISTANCE, 0);
  for (let entry = address, pushes = 0; entry >= limit && pushes < MAX_PUSHES; entry -= 2) {
    if ((stepper.halfwordAt(entry) ?? 0) >>> 8 !== PUSH_LR) continue;
    pushes++;
    const rule = ruleFromCode(stepper, { address: entry }, address);
    if (rule !== undefined) yield { entry, rule };
  }
  if (frame.atBoundary) yield { entry: address, rule: NOTHING_PUSHED };
}
