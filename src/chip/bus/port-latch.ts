import { type Arena, PORT_LATCHES } from './arena.js';

/** The words of a GPIO port's latch. Each has a bit for each pin. */
export enum Latch {
  /** The pins for which `Levels` is what DATA reads. */
  Held,
  Levels,
  /** The held outputs that a write may change here alone. */
  Writable,
  /** The inputs, which a write to the whole port passes over. */
  Inputs,
}

export const LATCH_BYTES = 16;
/** The mask of an access to the whole port. */
export const WHOLE_PORT = 0xfff;

/** Where translated code reads and writes a port's DATA without calling the peripheral. */
export function portLatch(arena: Arena, port: number): Int32Array {
  const start = PORT_LATCHES.start + port * LATCH_BYTES;
  return arena.words.subarray(start / 4, (start + LATCH_BYTES) / 4);
}
