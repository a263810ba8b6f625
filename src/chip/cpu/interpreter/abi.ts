// What the interpreter's loop and its handlers agree on.

export enum LoopLocal {
  /** The parameters: a `ProbeState`, and whether each instruction is to be reported. */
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
}

/** Where a handler goes when it is done. */
export const Exit = {
  /** On to the instruction that follows. */
  next: {},
  /** `Next` and `Flow` have been set. */
  jumped: {},
  /** A return from an exception, with EXC_RETURN in `Next`, has been prepared. `Flow` has been set. */
  returning: {},
  /** A WFI is to take the rest of the budget. */
  dozing: {},
  /** Nothing has been done yet, and JavaScript must do it. `Flow` has been set. */
  slowly: {},
};
