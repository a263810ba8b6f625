// Finds and runs the translated unit for an address without leaving WebAssembly.

import { feedbackIndex } from '../feedback.js';
import { Slot } from '../registers.js';
import { Type } from '../translator/abi.js';
import {
  br,
  callIndirect,
  type Code,
  get,
  i32,
  loadSlot,
  loop,
  rarely,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { EXITS_START, HEAT_START, LOOKUP_START } from '../wasm/layout.js';
import { Import, invoke, wideRowOf } from './abi.js';

export const MAX_UNITS = 1024;
/** A side exit is hot at this many times the heat of code. */
const REVIEW_FACTOR = 4;
/** An odd number is no instruction's address. */
export const NO_STEADY_READ = 1;

enum L {
  Address,
  Budget,
  Depth,
  Row,
  FirstBudget,
}

const [ADDRESS, BUDGET, ROW] = [L.Address, L.Budget, L.Row].map(get);
const [ZERO, ONE] = [0, 1].map(i32.const);

/**
 * The dispatcher's tables, as JavaScript fills them. Only the runtime imports the function table,
 * because the engine copies a table into every instance that imports it.
 */
export class UnitDispatcher {
  constructor(
    private readonly words: Int32Array,
    private readonly table: WebAssembly.Table,
    /** For units to import: runs the unit at an address, or else asks for the interpreter. */
    readonly jump: unknown,
  ) {}

  setUnit(slot: number, unit: unknown): void {
    this.table.set(slot, unit);
  }

  /** Displaces any other address that shares its row. */
  list(address: number, slot: number, entry: number): void {
    const row = rowOf(address);
    this.words[row] = address | 1;
    this.words[row + 1] = ((entry === 0 ? 0 : entry * 2 + 1) << 16) | slot;
  }

  unlist(address: number): void {
    if (this.words[rowOf(address)] === (address | 1)) this.words[rowOf(address)] = 0;
  }
}

function rowOf(address: number): number {
  return LOOKUP_START / 4 + feedbackIndex(address) * 2;
}

const FIND_ROW = set(L.Row, i32.shl(wideRowOf(ADDRESS), i32.const(2)));
const IS_UNLISTED = i32.ne(i32.load(ROW, LOOKUP_START), i32.or(ADDRESS, ONE));

function callUnit(depth: Code): Code {
  const [slot, entry] = [4, 6].map((offset) => i32.load16U(ROW, LOOKUP_START + offset));
  return callIndirect(Type.Unit, slot, entry, BUDGET, depth);
}

/** Has the signature of a unit, with an address for its entry. */
export function jumpBody(): Code {
  return [
    FIND_ROW,
    // The address goes back even, so callers unwind to `dispatchBody`, which deals with the miss.
    when(IS_UNLISTED, ret(ADDRESS, BUDGET)),
    ret(callUnit(get(L.Depth))),
  ];
}

/** Runs units from the PC until the interpreter is needed. */
export function dispatchBody(): Code {
  const next = {};
  const hot = loadSlot(Slot.Hot);
  const publish = [
    storeSlot(Slot.Pc, i32.and(ADDRESS, i32.const(~1))),
    storeSlot(Slot.Budget, BUDGET),
  ];
  // The scheduler does not know of budget that is withheld, so JavaScript must not be called.
  const leaveIfWithheld = when(loadSlot(Slot.Withheld), ret(ZERO));
  const countOf = (table: number): Code => i32.load16U(wideRowOf(ADDRESS), table);
  const countUpTo = (table: number, limit: Code): Code =>
    when(i32.ltU(countOf(table), limit), [
      i32.store16(wideRowOf(ADDRESS), table, i32.add(countOf(table), ONE)),
      ret(ZERO),
    ]);
  const miss = [
    publish,
    leaveIfWithheld,
    countUpTo(HEAT_START, hot),
    when(i32.eqz(invoke(Import.Translate, ADDRESS, i32.ne(BUDGET, get(L.FirstBudget)))), ret(ZERO)),
    // Translating may have discarded other code, which ends the burst.
    set(L.Budget, loadSlot(Slot.Budget)),
    br(next),
  ];
  return [
    set(L.Address, loadSlot(Slot.Pc)),
    set(L.Budget, loadSlot(Slot.Budget)),
    set(L.FirstBudget, BUDGET),
    storeSlot(Slot.SteadyPc, i32.const(NO_STEADY_READ)),
    loop(next, [
      FIND_ROW,
      rarely(IS_UNLISTED, miss),
      callUnit(ZERO),
      set(L.Budget, []),
      set(L.Address, []),
      when(i32.eqz(i32.and(ADDRESS, ONE)), br(next)),
    ]),
    publish,
    leaveIfWithheld,
    // Where side exits themselves get hot, a new guess may do better.
    countUpTo(EXITS_START, i32.mul(hot, i32.const(REVIEW_FACTOR))),
    i32.store16(wideRowOf(ADDRESS), EXITS_START, ZERO),
    ret(invoke(Import.Review, loadSlot(Slot.Pc))),
  ];
}
