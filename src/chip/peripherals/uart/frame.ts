// Asynchronous frames, as both ends of the line make them. Times are ticks of the user's clock.
import type { Shape, Shapes } from '../../../sim/shapes.js';
import { bitOf, lowBits, parityOf } from '../../bits.js';
import type { Level } from '../../pads/net.js';

/** `mark` is a parity bit that is always 1, and `space` one that is always 0. */
export type Parity = 'none' | 'odd' | 'even' | 'mark' | 'space';

export interface Format {
  readonly dataBits: number;
  readonly parity: Parity;
  readonly stopBits: number;
}

export interface LineSettings extends Format {
  /** It need not be whole. */
  readonly bitTime: number;
}

/** A run of bits on the line. */
export interface Frame {
  readonly start: number;
  readonly bitTime: number;
  /** The level of each bit, the first in bit 0. */
  readonly levels: number;
  /** In bits; it may end in a half. */
  readonly length: number;
}

/** The fields of `LineSettings`, as a snapshot may hold them. */
export function lineShapes(is: Shapes): Record<keyof LineSettings, Shape> {
  return {
    bitTime: is.number(1, 2 ** 40),
    dataBits: is.integer(5, 8),
    parity: is.oneOf('none', 'odd', 'even', 'mark', 'space'),
    stopBits: is.oneOf(1, 1.5, 2),
  };
}

export function frameShape(is: Shapes): Shape {
  const { bitTime } = lineShapes(is);
  return is.record({ start: is.past, bitTime, levels: is.word, length: is.number(1, 32) });
}

/** The shortest break that LIN allows. */
export const BREAK_BITS = 13;
/** What follows the break in a LIN header. */
export const SYNC_BYTE = 0x55;

export function parityBit(data: number, parity: Parity): number {
  if (parity === 'mark') return 1;
  if (parity === 'space' || parity === 'none') return 0;
  return parityOf(data) ^ (parity === 'odd' ? 1 : 0);
}

export function dataOf(byte: number, { dataBits }: Format): number {
  return lowBits(byte, dataBits);
}

/** The position of the first stop bit, where the start bit is 0. */
export function stopPosition({ dataBits, parity }: Format): number {
  return 1 + dataBits + (parity === 'none' ? 0 : 1);
}

export function dataFrame(byte: number, line: LineSettings, start: number): Frame {
  const data = dataOf(byte, line);
  const stop = stopPosition(line);
  const levels = (data << 1) | (parityBit(data, line.parity) << (stop - 1)) | (3 << stop);
  return { start, bitTime: line.bitTime, levels, length: stop + line.stopBits };
}

/** When a number of bits have passed. */
export function timeAfter(frame: { start: number; bitTime: number }, bits: number): number {
  return frame.start + Math.round(bits * frame.bitTime);
}

export function endOf(frame: Frame): number {
  return timeAfter(frame, frame.length);
}

/** The last bit lasts until the frame is taken off the line. */
export function levelAt(frame: Frame, time: number): Level {
  return bitOf(frame.levels, positionAt(frame, time));
}

/** `Infinity` if the level stays as it is to the end of the frame. */
export function nextEdge(frame: Frame, time: number): number {
  const present = positionAt(frame, time);
  for (let position = present + 1; position < frame.length; position++) {
    const differs = ((frame.levels >> position) ^ (frame.levels >> present)) & 1;
    if (differs) return timeAfter(frame, position);
  }
  return Infinity;
}

function positionAt(frame: Frame, time: number): number {
  let position = 0;
  while (position + 1 < frame.length && timeAfter(frame, position + 1) <= time) position++;
  return position;
}
