import type { Arena } from '../../bus/arena.js';
import { feedbackIndex } from '../feedback.js';
import { Slot } from '../registers.js';
import {
  br,
  call,
  callIndirect,
  type Code,
  get,
  i32,
  loadSlot,
  loop,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { LOOKUP_START } from '../wasm/layout.js';
import { compileModule, instantiate } from '../wasm/module.js';
import { Type, TYPES } from './abi.js';

export const MAX_UNITS = 1024;

const [ADDRESS, BUDGET, DEPTH, ROW] = [0, 1, 2, 3];
const ONE = i32.const(1);

/**
 * Finds the unit for an address without leaving WebAssembly. It alone holds the function table,
 * because the engine copies a table into every instance that imports it.
 */
export class UnitDispatcher {
  /** For units to import: runs the unit at an address, or else asks for the interpreter. */
  readonly jump: unknown;
  /** Runs units from the PC until one asks for the interpreter. Gives 1 if an address had none. */
  readonly run: () => number;
  private readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: MAX_UNITS });

  constructor(private readonly arena: Arena) {
    const module = compileModule({
      types: TYPES,
      hasTable: true,
      imports: [],
      functions: [
        { type: Type.Unit, locals: 1, body: jumpBody() },
        { type: Type.Run, locals: 2, body: runBody() },
      ],
    });
    const [jump, run] = instantiate(module, {
      memory: arena.memory,
      table: this.table,
      imports: [],
    });
    this.jump = jump;
    this.run = run as () => number;
  }

  setUnit(slot: number, unit: unknown): void {
    this.table.set(slot, unit);
  }

  /** Displaces any other address that shares its row. */
  list(address: number, slot: number, entry: number): void {
    const row = rowOf(address);
    this.arena.words[row] = address | 1;
    this.arena.words[row + 1] = ((entry === 0 ? 0 : entry * 2 + 1) << 16) | slot;
  }

  private isListed(address: number): boolean {
    return this.arena.words[rowOf(address)] === (address | 1);
  }

  unlist(address: number): void {
    if (this.isListed(address)) this.arena.words[rowOf(address)] = 0;
  }
}

function rowOf(address: number): number {
  return LOOKUP_START / 4 + feedbackIndex(address) * 2;
}

/** The row for an address, whose lowest bit is ignored. */
const rowOffset = i32.shl(i32.and(get(ADDRESS), i32.const(feedbackIndex(-1) << 1)), i32.const(2));
const isUnlisted = i32.ne(i32.load(rowOffset, LOOKUP_START), i32.or(get(ADDRESS), ONE));

function jumpBody(): Code {
  const [slot, entry] = [4, 6].map((offset) => i32.load16U(get(ROW), LOOKUP_START + offset));
  return [
    // The address goes back even, so callers unwind to `run`, which reports the miss.
    when(isUnlisted, ret(get(ADDRESS), get(BUDGET))),
    set(ROW, rowOffset),
    ret(callIndirect(Type.Unit, slot, entry, get(BUDGET), get(DEPTH))),
  ];
}

function runBody(): Code {
  const next = {};
  const finish = (missed: number): Code => [
    storeSlot(Slot.Pc, i32.and(get(ADDRESS), i32.const(~1))),
    storeSlot(Slot.Budget, get(BUDGET)),
    ret(i32.const(missed)),
  ];
  return [
    set(ADDRESS, loadSlot(Slot.Pc)),
    set(BUDGET, loadSlot(Slot.Budget)),
    loop(next, [
      when(isUnlisted, finish(1)),
      call(0, get(ADDRESS), get(BUDGET), i32.const(0)),
      set(BUDGET, []),
      set(ADDRESS, []),
      when(i32.eqz(i32.and(get(ADDRESS), ONE)), br(next)),
    ]),
    finish(0),
  ];
}
