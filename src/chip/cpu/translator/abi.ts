// What translated units, the dispatcher and JavaScript agree on.
//
// A unit is one WebAssembly function for the code that direct branches reach from an address. It
// takes (entry, budget, depth) and gives back (next address, budget), with every register and flag
// in its slot. An even entry means the root, and an odd one is twice an entry's number plus one. An
// odd address in the result is a side exit: the interpreter must run the instruction there.

import type { Signature } from '../wasm/module.js';

export enum Type {
  /** A unit, or `jump`, whose first parameter is an address. */
  Unit,
  /** (address, size, value) to 1 if the access was made. A load leaves its value in `DeviceValue`. */
  DeviceAccess,
  /** See `logBody`. */
  Log,
}

export const TYPES: readonly Signature[] = [
  [3, 2],
  [3, 1],
  [4, 0],
];

/** Every module imports these first. */
export enum Import {
  Jump,
  DeviceLoad,
  DeviceStore,
  Log,
}

export const IMPORT_TYPES = [Type.Unit, Type.DeviceAccess, Type.DeviceAccess, Type.Log];

export enum UnitLocal {
  Entry,
  Budget,
  Depth,
  /** r0; the other registers follow. */
  Registers,
}

/** Guest calls nest as WebAssembly calls up to this depth, and then unwind to the dispatcher. */
export const MAX_DEPTH = 200;
