// What differs from one RTOS to another. The rest of this folder is common to all.
import type { Exception } from '../../chip/system/exception-numbers.js';
import { printableName } from '../../formats/printable-name.js';
import type { Program } from '../unwind.js';

export const MAX_TASKS = 1024;
const MAX_NAME = 64;

export interface Task {
  /** The address of its control block. */
  readonly key: number;
  readonly name: string;
  /** As the kernel's lists have it, such as "Ready" or "Blocked". */
  readonly state: string;
  readonly priority: number;
  /** The lowest address of its stack. */
  readonly stackBottom: number;
  /** Undefined if the kernel does not record it. `TaskList.stackOf` then works it out. */
  readonly stackSize: number | undefined;
  /** The stack pointer with which it began, likewise. */
  readonly initialSp: number | undefined;
  /** The exception frame with which it will go on. It is stale while the task runs. */
  readonly frame: number;
}

export interface Listing {
  readonly tasks: Task[];
  /** How many tasks the kernel says that it has, if it counts them. */
  readonly count: number | undefined;
  /** Why tasks may be missing. */
  readonly problem: string | undefined;
}

/** Memory may hold anything, so a kernel bounds every walk and checks every link. */
export interface Kernel {
  readonly name: string;
  /** All that it looks up. A program that has the first one has this kernel. */
  readonly symbols: readonly string[];
  readonly port: Port;
  /** False until the scheduler has started. */
  started(view: KernelView): boolean;
  /** What the kernel takes for the running task's control block; 0 if no task is running. */
  current(view: KernelView): number;
  /** Undefined if there is no control block at the address. */
  taskAt(view: KernelView, key: number): Task | undefined;
  list(view: KernelView): Listing;
  /** Why `current` gives an address at which there is no task. */
  explainCurrent(view: KernelView): string;
}

/** How a kernel's Cortex-M0 port switches tasks and prepares their stacks. */
export interface Port {
  /** The handlers that switch tasks. The first holds the code that does it. */
  readonly switchers: readonly Exception[];
  /** That handler's name, where the vector may lead to a wrapper. */
  readonly switcherSymbol?: string;
  /** Whether they save the outgoing task before they run any of the kernel's other code. */
  readonly savesFirst: boolean;
  /** The registers that lie just below a waiting task's exception frame, from the lowest address. */
  readonly saved: readonly number[];
  /** The kernel's function in which every task begins, if it has one. */
  readonly entrySymbol?: string;
  /** The function that a task's outermost function seems to have been called from. */
  readonly exitSymbol?: string;
  /** The word with which new stacks are filled, and how to have that done. */
  readonly fill: number;
  readonly fillSetting: string;
  /** A word that is kept at the bottom of each stack, below the fill. */
  readonly guard?: number;
}

/** Reads without side effects; undefined where there is nothing to read. */
export interface TaskMemory {
  peekValue(address: number, size: number): number | undefined;
}

export interface NamedProgram extends Program {
  addressOf(symbol: string): number | undefined;
}

/** A kernel's variables in the firmware's memory. What cannot be read is 0. */
export class KernelView {
  constructor(
    readonly program: NamedProgram,
    readonly memory: TaskMemory,
  ) {}

  word(address: number): number {
    return address % 4 === 0 ? (this.memory.peekValue(address >>> 0, 4) ?? 0) : 0;
  }

  byte(address: number): number {
    return this.memory.peekValue(address >>> 0, 1) ?? 0;
  }

  /** Undefined if the program has no such symbol. */
  variable(symbol: string): number | undefined {
    const address = this.program.addressOf(symbol);
    return address === undefined ? undefined : this.word(address);
  }

  text(address: number): string {
    const bytes: number[] = [];
    while (bytes.length < MAX_NAME && bytes.at(-1) !== 0)
      bytes.push(this.byte(address + bytes.length));
    return printableName(Uint8Array.from(bytes));
  }

  /** For kernels in which a name is a pointer, and optional. The entry function's name stands in. */
  nameOr(pointer: number, entry: number): string | undefined {
    const name = pointer === 0 ? '' : this.text(pointer);
    if (name !== '') return name;
    const symbol = this.program.debugInfoAt(entry)?.symbols.functionAt(entry);
    return symbol && printableName(Buffer.from(symbol.sourceName));
  }
}
