import type { Output } from './protocol.js';

const SIZE = 1 << 17;
const MOST_PER_UPDATE = 1 << 15;

/** The latest output of a stream. Each page reads it at its own pace, and a slow one misses some. */
export class Backlog {
  private readonly ring = Buffer.alloc(SIZE);
  /** How many bytes there have been. */
  private total = 0;

  add(bytes: Uint8Array): void {
    for (let index = 0; index < bytes.length; index++)
      this.ring[this.total++ % SIZE] = bytes[index];
  }

  /** Returns the function that gives a reader what is new to it. */
  reader(): () => Output | undefined {
    let position = 0;
    return () => {
      const skipped = Math.max(0, this.total - SIZE - position);
      position += skipped;
      const start = position % SIZE;
      const length = Math.min(this.total - position, SIZE - start, MOST_PER_UPDATE);
      position += length;
      if (length === 0) return undefined;
      return { base64: this.ring.toString('base64', start, start + length), skipped };
    };
  }
}
