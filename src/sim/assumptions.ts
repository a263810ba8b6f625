import { ASSUMED_RULINGS, type AssumptionName } from './assumed-rulings.js';
import { Emitter } from './emitter.js';

/** Where and when something happened. */
interface Moment {
  /** The instruction that the core was at; absent when a debugger or a stimulus was the cause. */
  readonly pc: number | undefined;
  /** In crystal cycles. */
  readonly time: number;
}

/** The first time that a run depended on an assumed ruling. */
export interface AssumptionUse extends Moment {
  readonly name: AssumptionName;
  readonly ruling: string;
}

/** Says that the run has just depended on a ruling, for what has no `Part`. */
export type Assume = (name: AssumptionName) => void;

/** One assumed ruling, as the part that applies it sees it. */
export class Assumption {
  /** True until a run depends on it. Test this first where the condition is dear to work out. */
  unused = true;

  constructor(private readonly record: (byCore: boolean) => boolean) {}

  /** Says that the run has just depended on this ruling. After the first time it tests one flag. */
  use(): void {
    if (this.unused) this.unused = !this.record(false);
  }

  /** The same for a register's `read` hook, which a debugger's look at it calls too. */
  useIfRunning(): void {
    if (this.unused) this.unused = !this.record(true);
  }
}

/** Which assumed rulings the run has depended on. This is no part of the saved state. */
export class Assumptions {
  /** Fires at the first use of each ruling. */
  readonly noted = new Emitter<AssumptionUse>();
  /** Fires as the list starts again. */
  readonly forgotten = new Emitter();
  private readonly byName = new Map<AssumptionName, Assumption>();
  private uses: AssumptionUse[] = [];
  private ignoring = false;

  /** `locate` gives nothing while the past is replayed. */
  constructor(private readonly locate: () => Moment | undefined) {}

  /** In the order in which they first mattered. */
  get used(): readonly AssumptionUse[] {
    return [...this.uses];
  }

  get(name: AssumptionName): Assumption {
    let assumption = this.byName.get(name);
    if (assumption === undefined) {
      assumption = new Assumption((byCore) => this.record(name, byCore));
      this.byName.set(name, assumption);
    }
    return assumption;
  }

  /** Starts the list again, as when firmware is loaded. */
  forget(): void {
    this.uses = [];
    for (const assumption of this.byName.values()) assumption.unused = true;
    this.forgotten.emit();
  }

  /** A reset stops clocks and moves pins, but nothing that it is about to clear depends on that. */
  ignoreDuring(reset: () => void): void {
    this.ignoring = true;
    try {
      reset();
    } finally {
      this.ignoring = false;
    }
  }

  private record(name: AssumptionName, byCore: boolean): boolean {
    const moment = this.ignoring ? undefined : this.locate();
    if (moment === undefined || (byCore && moment.pc === undefined)) return false;
    const use = { name, ruling: ASSUMED_RULINGS[name], ...moment };
    this.uses.push(use);
    this.noted.emit(use);
    return true;
  }
}
