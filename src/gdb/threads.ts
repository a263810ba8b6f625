import type { Target } from '../debug/target.js';
import type { RegisterView } from './registers.js';
import type { Symbols } from './symbols.js';

export interface Thread {
  /** Above zero, and the same for as long as the thread lives. */
  readonly id: number;
  readonly name?: string;
  /** Shown beside the name, such as a task's state and priority. */
  readonly details?: string;
  /** What the thread has stacked. The one that is running has none: it has the core's registers. */
  readonly saved?: RegisterView;
}

/** Finds the tasks of an RTOS in the chip's memory. */
export interface ThreadProvider {
  /** Its tasks, of which exactly one is running; or undefined if the firmware shows none. */
  threads(): readonly Thread[] | undefined;
}

const CORE: readonly Thread[] = [{ id: 1 }];

/** The threads that clients see: an RTOS's tasks, or else the core as the only one. */
export class Threads {
  provider: ThreadProvider | undefined;
  readonly core: RegisterView;

  constructor(
    { probe, loader }: Target,
    readonly symbols: Symbols,
  ) {
    this.core = {
      readRegister: (selector) => probe.readRegister(selector),
      writeRegister: (selector, value) => loader.writeRegister(selector, value),
    };
  }

  get all(): readonly Thread[] {
    return this.provider?.threads() ?? CORE;
  }

  get running(): Thread {
    return this.all.find(({ saved }) => saved === undefined) ?? CORE[0];
  }

  find(id: number): Thread | undefined {
    return this.all.find((thread) => thread.id === id);
  }

  /** A thread that has gone, or none in particular, stands for the running one. */
  registersOf(id: number | undefined): RegisterView {
    return (id === undefined ? undefined : this.find(id)?.saved) ?? this.core;
  }
}
