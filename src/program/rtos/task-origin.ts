// The outermost frame of a task. Nothing has called its function: the kernel has made up the return
// address.
import type { FrameRule } from '../../formats/dwarf-frames.js';
import { withoutThumbBit } from '../../formats/symbols.js';
import { ruleFromCode } from '../code-rule.js';
import { FrameStepper, type MachineFrame } from '../frame-step.js';
import { type CoreRegisters, rulesFor, unwind } from '../unwind.js';
import type { KernelView, Port } from './kernel.js';
import { LR } from './task-context.js';

const NO_CALLER = [0, 0xffff_fffe];
/** How far back to look for the start of a function that has no symbol, in bytes. */
const MAX_DISTANCE = 4096;
/** Of a stack without symbols, only so many frames are tried. */
const MAX_UNNAMED_FRAMES = 64;
const PUSH_LR = 0xb5;

export interface TaskOrigin {
  /** The first instruction of the outermost function. */
  readonly entry: number;
  /** The stack pointer with which the task began. */
  readonly sp: number;
  /** Where the made-up return address has been pushed. Undefined while it is still in LR. */
  readonly linkSlot: number | undefined;
}

/** Undefined if the task's stack cannot be unwound to its end. */
export function originOf(
  port: Port,
  view: KernelView,
  registers: CoreRegisters,
): TaskOrigin | undefined {
  const { program, memory } = view;
  const stepper = new FrameStepper(program, memory, Infinity);
  const exit = port.exitSymbol === undefined ? undefined : program.addressOf(port.exitSymbol);
  const frames = unwind(program, memory, registers).frames.filter(
    (frame) => frame.registers.exception === 0,
  );
  const last = frames.at(-1);
  // Without symbols, the unwinder may take the made-up address for a true one, and go on.
  const candidates =
    last && stepper.functionAt(last.address) ? [last] : frames.slice(0, MAX_UNNAMED_FRAMES);
  for (const frame of candidates) {
    const { entry, rule } = functionOf(frame, view, stepper) ?? {};
    const { r } = frame.registers;
    const base = rule && r[rule.cfa.register];
    if (entry === undefined || rule === undefined || base === undefined) continue;
    const sp = (base + rule.cfa.offset) >>> 0;
    const saved = rule.saved.get(LR);
    const linkSlot = saved?.kind === 'stack' ? (sp + saved.offset) >>> 0 : undefined;
    const link = linkSlot === undefined ? r[LR] : memory.peekValue(linkSlot, 4);
    if (link === undefined) continue;
    const to = withoutThumbBit(link);
    const toExit = exit !== undefined && to === withoutThumbBit(exit);
    if (toExit || NO_CALLER.includes(to) || stepper.functionAt(to)?.address === to)
      return { entry, sp, linkSlot };
  }
  return undefined;
}

function functionOf(
  frame: MachineFrame,
  { program }: KernelView,
  stepper: FrameStepper,
): { entry: number; rule: FrameRule | undefined } | undefined {
  const { address } = frame;
  const symbol = stepper.functionAt(address);
  if (symbol !== undefined) {
    const [first] = rulesFor(frame, program.debugInfoAt(address), symbol);
    return { entry: symbol.address, rule: first?.rule };
  }
  for (let entry = address; entry >= Math.max(address - MAX_DISTANCE, 0); entry -= 2) {
    if ((stepper.halfwordAt(entry) ?? 0) >>> 8 !== PUSH_LR) continue;
    const rule = ruleFromCode(stepper, { address: entry }, address);
    if (rule !== undefined) return { entry, rule };
    break;
  }
  // A function that has pushed nothing, as that of a task which has yet to run.
  const unpushed = { cfa: { register: 13, offset: 0 }, saved: new Map() };
  return frame.atBoundary ? { entry: address, rule: unpushed } : undefined;
}
