// What the interpreter's loop and its handlers agree on.

export enum LoopLocal {
  /** The parameters: a `ProbeState`, and the bits of `Observed`. */
  Probe,
  Observed,
  Budget,
  Pc,
  Next,
  Length,
  Encoding,
  Record,
  /** What the instruction costs beyond the cycles in its record. */
  Cycles,
  /** The page that instructions come from, with what turns an address there into an offset. */
  FetchPage,
  FetchDelta,
  FetchWait,
  Flow,
  Address,
  Bank,
  List,
  /** What is to be added to `Slot.Interpreted`. */
  Work,
}

/** Who hears of each instruction. */
export enum Observed {
  Reported = 1,
  Logged = 2,
}

/** Where a handler goes when it is done. */
export const Exit = {
  /** On to the instruction that follows. */
  next: {},
  /** `Next` and `Flow` have been set. */
  jumped: {},
  /** A return from an exception, with EXC_RETURN in `Next`, has been prepared. `Flow` has been set. */
  returning: {},
  /** PRIMASK has been cleared with an exception pending. */
  unmasked: {},
  /** A WFI is to take the rest of the budget. */
  dozing: {},
  /** Nothing has been done yet, and JavaScript must do it. `Flow` has been set. */
  slowly: {},
};
