import { Emitter } from '../sim/emitter.js';

const LEAST_ROOM = 1024;
/** A pattern's match may begin this far before the newest bytes, so that searching costs a fixed amount. */
const LONGEST_MATCH = 4096;

/** The latest bytes of a stream of any length, and a search that moves on through them. */
export class OutputBuffer {
  /** A listener copies the bytes if it keeps them. */
  readonly added = new Emitter<Uint8Array>();
  private buffer = Buffer.alloc(LEAST_ROOM);
  private length = 0;
  private readonly single = new Uint8Array(1);
  /** Where the last match ended. */
  private matchedTo = 0;

  /** `limit` is how many bytes are kept. */
  constructor(private readonly limit: number) {}

  get bytes(): Uint8Array {
    return new Uint8Array(this.kept);
  }

  get text(): string {
    return this.kept.toString();
  }

  /** The text that follows the last match. */
  get unmatched(): string {
    return this.buffer.toString('utf8', this.searchStart, this.length);
  }

  /** The bytes that follow the last match, and the one before them. They last until the next `add`. */
  get unread(): { readonly before: number | undefined; readonly bytes: Uint8Array } {
    const { buffer, searchStart: start } = this;
    const before = start > 0 ? buffer[start - 1] : undefined;
    return { before, bytes: buffer.subarray(start, this.length) };
  }

  /** For a search made elsewhere, whose match has ended this many bytes before the end. */
  matchAllBut(count: number): void {
    this.matchedTo = this.length - count;
  }

  add(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (this.length + bytes.length > this.buffer.length) this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    this.added.emit(bytes);
  }

  addByte(byte: number): void {
    if (this.length === this.buffer.length) this.makeRoom(1);
    this.buffer[this.length++] = this.single[0] = byte;
    this.added.emit(this.single);
  }

  clear(): void {
    this.length = this.matchedTo = 0;
  }

  /**
   * Looks beyond the last match, and moves past what it finds. If all but the `fresh` last bytes
   * have been searched already, it looks only near the end.
   */
  take(expected: string | Buffer | RegExp, fresh = Infinity): string[] | undefined {
    const sought = typeof expected === 'string' ? Buffer.from(expected) : expected;
    const overlap = Buffer.isBuffer(sought) ? sought.length : LONGEST_MATCH;
    const start = Math.max(this.searchStart, this.length - fresh - overlap);
    const bytes = this.buffer.subarray(start, this.length);
    if (Buffer.isBuffer(sought)) {
      const index = bytes.indexOf(sought);
      if (index < 0) return undefined;
      this.matchedTo = start + index + sought.length;
      return [expected.toString()];
    }
    const text = bytes.toString();
    const match = sought.exec(text);
    if (match === null) return undefined;
    this.matchedTo = start + bytesOfText(bytes, match.index + match[0].length);
    return [...match];
  }

  private get searchStart(): number {
    return Math.max(this.matchedTo, this.length - this.limit);
  }

  private get kept(): Buffer {
    return this.buffer.subarray(Math.max(0, this.length - this.limit), this.length);
  }

  private makeRoom(needed: number): void {
    const { kept } = this;
    this.buffer = Buffer.alloc(Math.max(LEAST_ROOM, 2 * (kept.length + needed)));
    this.buffer.set(kept);
    this.matchedTo = Math.max(0, this.matchedTo - (this.length - kept.length));
    this.length = kept.length;
  }
}

/**
 * Calls `found` once, as soon as one of the buffers shows `expected` beyond its last match. That
 * may be at once. Returns the function that ends the search.
 */
export function watchFor(
  expected: string | Buffer | RegExp,
  buffers: readonly OutputBuffer[],
  found: (match: string[]) => void,
): () => void {
  const look = (buffer: OutputBuffer, fresh?: number): boolean => {
    const match = buffer.take(expected, fresh);
    if (match === undefined) return false;
    stop();
    found(match);
    return true;
  };
  const removers = buffers.map((buffer) => buffer.added.on(({ length }) => look(buffer, length)));
  const stop = (): void => removers.forEach((remove) => remove());
  buffers.some((buffer) => look(buffer));
  return stop;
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
