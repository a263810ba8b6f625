// What the interpreter's loop, its handlers and its JavaScript side agree on.

import { type Code, get, i32 } from '../wasm/code.js';
import { ROWS } from '../wasm/layout.js';

/** Every import takes three numbers and gives one, like the loop itself. */
export enum Import {
  /** (address): the encoding there. Leaves its memory's wait states in `Slot.Discard`. */
  Fetch,
  /** (encoding, length, record): fills the record. */
  Decode,
  /** (encoding, length): does all that the instruction does, and gives the next address. */
  Execute,
  /** (address, target) */
  NoteJump,
  /** (address, next, flow) */
  Report,
}

export enum LoopLocal {
  /** The parameters. See `Interpreter.run`. */
  Worthwhile,
  Hot,
  Observed,
  Pc,
  Next,
  Length,
  Encoding,
  Record,
  Cycles,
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
  /** Nothing has been done yet, and JavaScript must do it. `Flow` has been set. */
  slowly: {},
};

/** Twice the feedback index of an address. */
export function rowOf(local: LoopLocal): Code {
  return i32.and(get(local), i32.const((ROWS - 1) << 1));
}
