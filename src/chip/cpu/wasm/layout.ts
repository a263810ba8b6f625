// Where the core keeps its tables in the arena, and how its generated functions number their locals.

import { CORE_TABLES } from '../../bus/arena.js';

/** Tables with a row for each instruction address share rows 128 KiB apart. */
export const ROWS = 1 << 16;

let used = CORE_TABLES.start;
const take = (bytes: number): number => (used += bytes) - bytes;

/** See `JitFeedback`. */
export const HEAT_START = take(2 * ROWS);
export const SEEN_START = take(ROWS);
export const BANKS_START = take(2 * ROWS);
export const WAIT_PERIODS_START = take(ROWS);
export const PATIENCE_START = take(ROWS);
/** How often translated code has taken a side exit at an address, in 16 bits. */
export const EXITS_START = take(2 * ROWS);
/** See `runtime/wait-loops.ts`. */
export const PROBE_START = take(0x400);
/** See `runtime/jump-log.ts`. */
export const LOG_BYTES = 0x4000;
export const LOG_START = take(LOG_BYTES);
/** The interpreter's decoded instructions, 16 bytes each. */
export const RECORDS_START = take(16 * ROWS);
/** The dispatcher's rows: an odd address, then its unit's table slot and its entry. */
export const LOOKUP_START = take(8 * ROWS);
/** 64-bit counts for coverage. */
export const COUNTERS_START = used;
export const MAX_COUNTERS = (CORE_TABLES.end - used) / 8;

/** The locals that shared code uses. Those before them are each function's own. */
export enum Local {
  /** The latest result, and the operands of the latest addition or subtraction. */
  Result = 20,
  A,
  B,
  Carry,
  Overflow,
  Offset,
  Wait,
  Target,
}

/** Beyond a function's three parameters. */
export const LOCALS = Local.Target + 1 - 3;
