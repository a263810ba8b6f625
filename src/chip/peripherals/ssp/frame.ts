import type { Shape, Shapes } from '../../../sim/shapes.js';
import { bitOf, lowBits } from '../../bits.js';
import type { Level } from '../../pads/net.js';
import { type Format, formatShape, MICROWIRE_CONTROL_BITS } from './format.js';

/**
 * A master's frame goes in steps of half a bit. Step 0 selects the slave, each clock pulse takes
 * two more, and the step after the last edge deselects it.
 */
export interface Frame {
  readonly format: Format;
  /** The tick of step 0. */
  readonly start: number;
  step: number;
  /** One bit for each clock pulse, the first highest. */
  readonly outgoing: number;
  incoming: number;
  /** TI: the word whose frame pulse overlaps this word's last bit. */
  chained: number | null;
}

export const frameShape = (is: Shapes): Shape =>
  is.record({
    format: formatShape(is),
    start: is.time,
    step: is.integer(-8, 255),
    outgoing: is.word,
    incoming: is.word,
    chained: is.nullable(is.anyInteger),
  });

/** A bit for each clock pulse of a word's frame. */
export function outgoingOf(word: number, { protocol, dataBits }: Format): number {
  if (protocol !== 'microwire') return lowBits(word, dataBits);
  return lowBits(word, MICROWIRE_CONTROL_BITS) << (dataBits + 1);
}

export function frameOf(word: number, format: Format, start: number, step: number): Frame {
  return { format, start, step, outgoing: outgoingOf(word, format), incoming: 0, chained: null };
}

export function pulsesOf({ leadBits, dataBits }: Format): number {
  return leadBits + dataBits;
}

/** The step that ends a frame. */
export function lastStepOf(format: Format): number {
  return 2 * pulsesOf(format) + 1;
}

/** From the start of a frame. */
export function ticksTo({ bitTicks }: Format, step: number): number {
  return (step * bitTicks) >> 1;
}

export function tickOf({ start, format }: Frame, step: number): number {
  return start + ticksTo(format, step);
}

/** The last step that is due at or before a tick. */
export function stepAt({ start, format }: Frame, tick: number): number {
  return Math.floor((2 * (tick - start) + 1) / format.bitTicks);
}

/** The last step makes no edge. */
export function clockOf({ format, step }: Frame): Level {
  return (format.restingClock ^ (step < lastStepOf(format) ? step & 1 : 0)) as Level;
}

/** 1 if data is sampled at the first edge of each pulse, and so is put out half a bit before it. */
export function samplesEarly({ samplingClock, restingClock }: Format): number {
  return samplingClock ^ restingClock;
}

/** How many bits have been sampled once a step has been taken. */
export function samplesBy(format: Format, step: number): number {
  return (step + samplesEarly(format)) >> 1;
}

export function outgoingBit({ format, outgoing }: Frame, pulse: number): Level {
  return bitOf(outgoing, pulsesOf(format) - 1 - pulse);
}
