/** How the debug units take part in execution. They halt the core by ending its burst. */
export interface DebugLogic {
  readonly halted: boolean;
  /** Asked at a fetch trap. True if the core halted in front of the instruction. */
  stopsAtFetch(address: number): boolean;
  /** Asked at a data trap, for all of an instruction's transfers at once. True likewise. */
  stopsAtAccess(address: number, length: number, write: boolean): boolean;
  /** True if the core halted on the BKPT; otherwise it is a fault. */
  stopsAtBkpt(): boolean;
  catchHardFault(): void;
}

/** Thrown to leave an instruction undone because the core halted in front of it. */
export class HaltedBefore {}

/** How an instruction chose the next one. */
export enum Flow {
  Next,
  /** A taken branch with a fixed target. */
  Branch,
  /** BL or BLX. */
  Call,
  /** BX, POP with PC or a write to PC: a return or a computed jump. */
  Indirect,
}

/** Watches the core run. It hears nothing while the past is replayed. */
export interface Observer {
  /** It is part of the chip, so it is told of a replay too. */
  readonly inReplay?: boolean;
  /** An instruction has completed, and the time includes it. */
  retired(address: number, next: number, flow: Flow): void;
  /**
   * For an observer that needs counts but not their order, which lets translated code run: the
   * instruction completed `times` times, of which `taken` had a flow other than `Next`.
   * Counts arrive late; `Core.flushCounts` brings them up to date.
   */
  retiredMany?(address: number, times: number, taken: number): void;
}

/** The core has entered a handler, left one, gone from one straight to another, or been reset. */
export interface ExceptionChange {
  readonly kind: 'entry' | 'return' | 'tail-chain' | 'reset';
  /** The exception that is now being handled; 0 in thread mode. */
  readonly exception: number;
}
