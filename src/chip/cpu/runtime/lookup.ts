// How generated code finds things in the arena's tables.

import { PAGE_SHIFT } from '../../../sim/paged-bytes.js';
import { BANK_TABLES } from '../../bus/arena.js';
import type { Seen } from '../feedback.js';
import { type Code, i32 } from '../wasm/code.js';
import { SEEN_START } from '../wasm/layout.js';
import { rowOf } from './abi.js';

/** The number of the bank that is mapped at an address, or zero. */
export function bankOf(address: Code): Code {
  return i32.load8U(i32.shrU(address, i32.const(PAGE_SHIFT)), BANK_TABLES.bankAt);
}

/** What turns an address in a bank into an arena offset. */
export function deltaOf(bank: Code): Code {
  return i32.load(i32.shl(bank, i32.const(2)), BANK_TABLES.deltas);
}

export function waitsOf(bank: Code): Code {
  return i32.load(i32.shl(bank, i32.const(2)), BANK_TABLES.waits);
}

export function markSeen(address: Code, seen: Seen): Code {
  const row = rowOf(address);
  return i32.store8(row, SEEN_START, i32.or(i32.load8U(row, SEEN_START), i32.const(seen)));
}

export function seenAt(address: Code, seen: Seen): Code {
  return i32.and(i32.load8U(rowOf(address), SEEN_START), i32.const(seen));
}
