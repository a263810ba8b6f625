// What a snapshot may put in a piece of state. Most of that follows from the initial value. A part
// declares a shape for what does not: lists and records that start empty or null, words from a
// fixed set, and numbers that would hang or crash the model if they were out of range.
import * as basic from '../formats/snapshot-shape.js';
import type { Shape } from '../formats/snapshot-shape.js';

export type { Shape };

const { dictionary, integer, oneOf, text } = basic;

/** The makers of `formats/snapshot-shape.ts`, and the shapes that many parts need. */
export interface Shapes extends Readonly<typeof basic> {
  readonly flag: Shape;
  readonly level: Shape;
  /** 32 bits, signed or not. */
  readonly word: Shape;
  readonly unsigned: Shape;
  /** What a number may be if it has no shape of its own. */
  readonly anyInteger: Shape;
  readonly time: Shape;
  /** A cycle, or a clock's count, that is not ahead of the snapshot. */
  readonly past: Shape;
  /** A string with one character for each byte. */
  readonly bytes: Shape;
  /** A set of offsets, kept as the keys of a record. */
  readonly offsets: Shape;
}

/** The vocabulary for one snapshot, whose time is `now`. */
export function shapesAt(now: number): Shapes {
  return {
    ...basic,
    flag: oneOf(false, true),
    level: oneOf(0, 1),
    word: integer(-(2 ** 31), 2 ** 32 - 1),
    unsigned: integer(0, 2 ** 32 - 1),
    anyInteger: integer(-(2 ** 31), Number.MAX_SAFE_INTEGER),
    time: integer(0, Number.MAX_SAFE_INTEGER),
    past: integer(0, now),
    bytes: text(/^[^\u0100-\uffff]*$/),
    offsets: dictionary(oneOf(true), /^\d{1,10}$/),
  };
}

/** One shape for the whole value, or shapes for those of its fields that need one. */
export type ShapeTree<T> = Shape | { readonly [Key in keyof T]?: ShapeTree<NonNullable<T[Key]>> };

/** It is called only when a snapshot is checked, so start-up builds no shapes. */
export type StateShape<T> = (is: Shapes) => ShapeTree<T>;
