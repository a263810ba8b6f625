/** How much of a stream is kept. */
export const TAIL_LIMIT = 1 << 20;

/** The end of a stream of any length. */
export class Tail {
  private buffer = Buffer.alloc(256);
  private length = 0;

  get bytes(): Buffer {
    return Buffer.from(this.buffer.subarray(Math.max(0, this.length - TAIL_LIMIT), this.length));
  }

  add(bytes: Uint8Array): void {
    if (this.length + bytes.length > this.buffer.length) {
      const kept = this.bytes;
      this.buffer = Buffer.alloc(2 * (kept.length + bytes.length));
      this.length = kept.copy(this.buffer);
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  clear(): void {
    this.length = 0;
  }
}
