import { Emitter } from '../sim/emitter.js';

const KEPT_BYTES = 16 << 20;
/** A match may begin this far before the newest bytes, so that searching costs a fixed amount. */
const LONGEST_MATCH = 4096;

/** The latest bytes that the firmware has sent one way, and a search that moves on through them. */
export class Capture {
  readonly added = new Emitter<Uint8Array>();
  private buffer = Buffer.alloc(1024);
  private length = 0;
  /** Where the last match ended. */
  private matchedTo = 0;

  get bytes(): Uint8Array {
    return new Uint8Array(this.kept);
  }

  get text(): string {
    return this.kept.toString();
  }

  add(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (this.length + bytes.length > this.buffer.length) this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    this.added.emit(bytes);
  }

  clear(): void {
    this.length = this.matchedTo = 0;
  }

  /**
   * Looks beyond the last match, and moves past what it finds. If all but the `fresh` last bytes
   * have been searched already, it looks only near the end.
   */
  take(expected: string | RegExp, fresh = Infinity): string[] | undefined {
    const start = Math.max(this.matchedTo, this.length - fresh - LONGEST_MATCH);
    const bytes = this.buffer.subarray(start, this.length);
    if (typeof expected === 'string') {
      const index = bytes.indexOf(expected);
      if (index < 0) return undefined;
      this.matchedTo = start + index + Buffer.byteLength(expected);
      return [expected];
    }
    const text = bytes.toString();
    const match = expected.exec(text);
    if (match === null) return undefined;
    this.matchedTo = start + bytesOfText(bytes, match.index + match[0].length);
    return [...match];
  }

  private get kept(): Buffer {
    return this.buffer.subarray(Math.max(0, this.length - KEPT_BYTES), this.length);
  }

  private makeRoom(needed: number): void {
    const { kept } = this;
    this.buffer = Buffer.alloc(2 * (kept.length + needed));
    this.buffer.set(kept);
    this.matchedTo = Math.max(0, this.matchedTo - (this.length - kept.length));
    this.length = kept.length;
  }
}

/** How many bytes make the first `length` characters. Bytes that are not UTF-8 rule out encoding. */
function bytesOfText(bytes: Buffer, length: number): number {
  let [low, high] = [0, bytes.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (bytes.toString('utf8', 0, middle).length <= length) low = middle;
    else high = middle - 1;
  }
  return low;
}
