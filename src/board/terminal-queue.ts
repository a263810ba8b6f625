import type { Part } from '../sim/part.js';
import type { Shape, Shapes } from '../sim/shapes.js';

/** Bytes that are sent in the same way. */
export interface Batch<Style> {
  /**
   * One character for each byte. A saved state can share a string, but would have to copy an array.
   */
  readonly text: string;
  readonly style: Style;
}

export function batchesShape(is: Shapes, style: Shape): Shape {
  return is.list(is.record({ text: is.bytes, style }));
}

/** Small batches of one style are joined up to this length, so that there are few to save. */
const JOINED_LENGTH = 4096;

export function textOf(bytes: ArrayLike<number>): string {
  return Buffer.from(Uint8Array.from(bytes)).toString('latin1');
}

/** The bytes that wait to be sent to the chip. */
export class TerminalQueue<Style> {
  private readonly state: { batches: Batch<Style>[]; taken: number; length: number };

  constructor(part: Part, styleShape: (is: Shapes) => Shape) {
    this.state = part.state('queue', { batches: [], taken: 0, length: 0 }, (is) => ({
      batches: batchesShape(is, styleShape(is)),
      taken: is.integer(0, 2 ** 32),
      length: is.integer(0, 2 ** 32),
    }));
  }

  /** In bytes. */
  get length(): number {
    return this.state.length;
  }

  get batchCount(): number {
    return this.state.batches.length;
  }

  /** The style of the next byte; `undefined` when there is none. */
  get nextStyle(): Style | undefined {
    return this.state.batches.at(0)?.style;
  }

  add({ text, style }: Batch<Style>): void {
    if (text === '') return;
    const { batches } = this.state;
    const last = batches.at(-1);
    const short = last !== undefined && last.text.length < JOINED_LENGTH;
    if (short && JSON.stringify(last.style) === JSON.stringify(style)) {
      batches[batches.length - 1] = { text: last.text + text, style };
    } else batches.push({ text, style });
    this.state.length += text.length;
  }

  addAhead(batch: Batch<Style>): void {
    if (batch.text === '') return;
    const { state } = this;
    const { batches, taken } = state;
    if (taken > 0) batches[0] = { ...batches[0], text: batches[0].text.slice(taken) };
    batches.unshift(batch);
    state.taken = 0;
    state.length += batch.text.length;
  }

  take(): number {
    const { state } = this;
    const { text } = state.batches[0];
    const byte = text.charCodeAt(state.taken++);
    state.length--;
    if (state.taken === text.length) {
      state.batches.shift();
      state.taken = 0;
    }
    return byte;
  }

  clear(): void {
    Object.assign(this.state, { batches: [], taken: 0, length: 0 });
  }
}
