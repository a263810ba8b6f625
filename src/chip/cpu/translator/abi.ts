// What translated units, the dispatcher and JavaScript agree on.
//
// A unit is one WebAssembly function for the code that direct branches reach from an address. It
// takes (entry, budget, depth) and gives back (next address, budget), with every register and flag
// in its slot. An even entry means the root, and an odd one is twice an entry's number plus one. An
// odd address asks for the interpreter, which then runs the instruction there.

import { CORE_AREA_SIZE } from '../../bus/arena.js';
import type { Signature } from './wasm-module.js';

export enum Type {
  /** A unit, or `jump`, whose first parameter is an address. */
  Unit,
  /** (address, size, value) to 1 if the access was made. A load leaves its value in `Discard`. */
  DeviceAccess,
  Run,
}

export const TYPES: readonly Signature[] = [
  [3, 2],
  [3, 1],
  [0, 1],
];

/** Every module imports these first. */
export enum Import {
  Jump,
  DeviceLoad,
  DeviceStore,
}

export const IMPORT_TYPES = [Type.Unit, Type.DeviceAccess, Type.DeviceAccess];

export enum Local {
  Entry,
  Budget,
  Depth,
  /** The latest result, and the operands of the latest addition or subtraction. */
  Result,
  A,
  B,
  Carry,
  Overflow,
  Address,
  Offset,
  Target,
  /** r0; the other registers follow. */
  Registers,
}

export const LOCALS = Local.Registers + 15 - TYPES[Type.Unit][0];

/** Guest calls nest as WebAssembly calls up to this depth, and then unwind to the dispatcher. */
export const MAX_DEPTH = 200;

/** Eight bytes for each profile index: an odd address, its table slot and its entry number. */
export const LOOKUP_START = 0x400;
/** 64-bit counts for coverage. */
export const COUNTERS_START = LOOKUP_START + 8 * 0x1_0000;
export const MAX_COUNTERS = (CORE_AREA_SIZE - COUNTERS_START) / 8;
