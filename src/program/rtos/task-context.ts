// Where each task's registers are. A waiting task's are all on its stack. While a handler switches
// tasks, the exception frame at PSP is valid throughout, but r4 to r11 move from the core to the
// stack. Every port does that with two STMs, the first for r4 to r7 and the second for r8 to r11,
// so the handler's place relative to those two says where they are.
import { contains } from '../../formats/ranges.js';
import { withoutThumbBit } from '../../formats/symbols.js';
import { type CoreRegisters, unwind } from '../unwind.js';
import type { KernelView, Port, Task, TaskMemory } from './kernel.js';

export const SP = 13;
export const LR = 14;
export const PC = 15;
export const XPSR = 16;
export const XPSR_PADDED = 1 << 9;
/** What the core stacks on an exception, from the lowest address. */
const FRAME = [0, 1, 2, 3, 12, LR, PC, XPSR];
const CALLEE_SAVED = [4, 5, 6, 7, 8, 9, 10, 11];

/** No port's switching handlers are longer than this, in all. */
const SWITCHER_SIZE = 512;
/** An STM with r4 to r7 in its list, and a BX. */
const STORE_FOUR = { mask: 0xf8f0, bits: 0xc0f0 };
const BX = { mask: 0xff87, bits: 0x4700 };

export interface CoreState {
  readonly memory: TaskMemory;
  readonly registers: CoreRegisters;
  /** The exceptions that are being handled, including those that others have interrupted. */
  readonly active: readonly number[];
}

/** The registers with which a task that is not on the core will go on. */
export class TaskContext {
  constructor(
    private readonly view: KernelView,
    private readonly port: Port,
    private readonly frame: number,
    /** Those that a switch has yet to stack, with their values if they are known. */
    private readonly unsaved: ReadonlyMap<number, number | undefined> = new Map(),
    /** Whether the core's own registers still hold those values. */
    private readonly inCore = false,
  ) {}

  get registers(): CoreRegisters {
    const r = Array.from({ length: PC + 1 }, (_, register) => this.read(register));
    return { r, psp: r[SP], exception: 0 };
  }

  /** `XPSR_PADDED` if the core has left a word free above the frame, and otherwise 0. */
  get padding(): number {
    return this.stacked(XPSR) & XPSR_PADDED;
  }

  /** r0 to r15, or xPSR. A stack pointer that leads to no memory gives zeros. */
  read(register: number): number | undefined {
    if (this.unsaved.has(register)) return this.unsaved.get(register);
    if (register === SP) return (this.frame + FRAME.length * 4 + (this.padding ? 4 : 0)) >>> 0;
    const value = this.stacked(register);
    if (register === PC) return withoutThumbBit(value);
    return register === XPSR ? (value & ~XPSR_PADDED) >>> 0 : value;
  }

  /** The address at which a register is kept, if it is kept where it could be changed. */
  placeOf(register: number): number | 'core' | undefined {
    if (this.unsaved.has(register)) return this.inCore ? 'core' : undefined;
    const { saved } = this.port;
    const index = [...saved, ...FRAME].indexOf(register);
    return index < 0 ? undefined : (this.frame + (index - saved.length) * 4) >>> 0;
  }

  private stacked(register: number): number {
    const place = this.placeOf(register);
    return typeof place === 'number' ? this.view.word(place) : 0;
  }
}

/** A handler that switches tasks, caught in the act. */
export interface Switch {
  readonly exception: number;
  /** Whether the handler's own frame has been found. */
  readonly reached: boolean;
  /** The task whose exception frame is at PSP. */
  readonly owner: Task | undefined;
  readonly context: TaskContext;
}

export function switchInProgress(
  port: Port,
  view: KernelView,
  { registers, active }: CoreState,
  tasks: readonly Task[],
  current: Task | undefined,
): Switch | undefined {
  const exception = port.switchers.find((each) => active.includes(each));
  if (exception === undefined) return undefined;
  const psp = registers.psp ?? 0;
  const code = switcherCode(port, view);

  // The handler may have called a function or been interrupted, so its own frame is looked for.
  const { frames } = unwind(view.program, view.memory, registers);
  const handler = frames.findLast((frame) => frame.registers.exception === exception);
  const place = handler && contains(code, handler.address) ? handler : undefined;
  let stores = port.savesFirst ? 2 : 0;
  if (place && (port.savesFirst || place.address <= code.end))
    stores = code.stores.filter((address) => address < place.address).length;

  const unsaved = CALLEE_SAVED.slice(stores * 4).map(
    (register) => [register, place?.registers.r[register]] as const,
  );
  const owner =
    tasks.find(
      ({ stackBottom, stackSize = 0 }) => psp >= stackBottom && psp < stackBottom + stackSize,
    ) ?? (stores < 2 && port.savesFirst ? current : tasks.find(({ frame }) => frame === psp));
  const context = new TaskContext(view, port, psp, new Map(unsaved), place === frames[0]);
  return { exception, reached: place !== undefined, owner, context };
}

/** The handler's code, with the addresses of its two STMs and of the BX that resumes a task. */
function switcherCode(
  { switchers, switcherSymbol }: Port,
  view: KernelView,
): { address: number; size: number; stores: number[]; end: number } {
  const named = switcherSymbol === undefined ? undefined : view.program.addressOf(switcherSymbol);
  const address = withoutThumbBit(named ?? view.word(switchers[0] * 4));
  const stores: number[] = [];
  let end = address;
  for (; end < address + SWITCHER_SIZE; end += 2) {
    const halfword = view.memory.peekValue(end >>> 0, 2) ?? 0;
    if (stores.length === 2 && (halfword & BX.mask) === BX.bits) break;
    if (stores.length < 2 && (halfword & STORE_FOUR.mask) === STORE_FOUR.bits) stores.push(end);
  }
  return { address, size: SWITCHER_SIZE, stores, end };
}
