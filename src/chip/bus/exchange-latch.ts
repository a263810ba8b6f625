import { type Arena, EXCHANGE_LATCH } from './arena.js';

/** The latch's words. A time is what the core's budget is then, and a span is in cycles. */
export enum Exchange {
  /** 1 while translated code may use the latch. Whatever rewinds the budget clears it. */
  Open,
  /** The word that has been written and not yet answered, and when; `NO_WORD` if there is none. */
  Word,
  WrittenAt,
  /** When the port may start its next frame. */
  FreeAt,
  /** From a write until the answer is in, until the next frame may start, and until the timeout. */
  ToAnswer,
  ToNext,
  ToTimeout,
  /** The status register with no word, during its frame, and after it. */
  IdleStatus,
  BusyStatus,
  DoneStatus,
}

export const NO_WORD = -1;
/** For generated code: the arena's word that holds `Exchange.Open`. */
export const EXCHANGE_OPEN_SLOT = EXCHANGE_LATCH.start / 4 + Exchange.Open;

/**
 * Where translated code carries out the usual way of using a quiet SSP: write DR, poll SR, read DR.
 * Only the read calls the peripheral. Any other access first has it take back what the latch holds.
 */
export class ExchangeLatch {
  readonly words: Int32Array;
  /** Sends a whole frame, and gives the word that comes in. The SSP sets it. */
  exchange: (word: number) => number = () => 0;

  constructor(arena: Arena) {
    this.words = arena.words.subarray(EXCHANGE_LATCH.start / 4, EXCHANGE_LATCH.end / 4);
  }
}
