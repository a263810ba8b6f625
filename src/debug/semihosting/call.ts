import { hex } from '../../formats/hex.js';
import type { Probe } from '../probe.js';
import { CallError } from './errno.js';

/** The most that one call moves. A longer read or write is a short one, which C libraries repeat. */
export const MAX_TRANSFER = 1 << 20;
const MAX_NAME = 4096;
const STRING_CHUNK = 256;

/** The firmware's side of one call: its parameter, and the memory that this points to. */
export class Call {
  constructor(
    private readonly probe: Probe,
    readonly parameter: number,
  ) {}

  /** A word of the parameter block. */
  word(index: number): number {
    const address = this.parameter + index * 4;
    const value = this.probe.readValue(address);
    if (value === undefined) throw badAddress(address);
    return value;
  }

  bytes(address: number, length: number): Uint8Array {
    const bytes = this.probe.read(address, length);
    if (bytes.length < length) throw badAddress(address + bytes.length);
    return bytes;
  }

  /** The name whose address and length are these two words of the parameter block. */
  name(addressIndex: number, lengthIndex: number): string {
    const length = this.word(lengthIndex);
    if (length > MAX_NAME) throw new CallError('ENAMETOOLONG');
    const bytes = this.bytes(this.word(addressIndex), length);
    if (bytes.includes(0)) throw new CallError('EINVAL');
    return Buffer.from(bytes).toString();
  }

  /** The bytes at the parameter, up to a zero. */
  string(): Uint8Array {
    const chunks: Uint8Array[] = [];
    for (let offset = 0; offset < MAX_TRANSFER; offset += STRING_CHUNK) {
      const chunk = this.probe.read(this.parameter + offset, STRING_CHUNK);
      const end = chunk.indexOf(0);
      if (end < 0 && chunk.length < STRING_CHUNK)
        throw badAddress(this.parameter + offset + chunk.length);
      chunks.push(end < 0 ? chunk : chunk.subarray(0, end));
      if (end >= 0) break;
    }
    return Buffer.concat(chunks);
  }

  store(address: number, bytes: Uint8Array): void {
    if (!this.probe.write(address, bytes)) throw badAddress(address);
  }

  storeWords(address: number, words: readonly number[]): void {
    const bytes = Buffer.alloc(words.length * 4);
    words.forEach((word, index) => bytes.writeUInt32LE(word >>> 0, index * 4));
    this.store(address, bytes);
  }

  /** Stores text and a zero in a buffer of `capacity` bytes, and gives the text's length. */
  storeText(address: number, capacity: number, text: string): number {
    const bytes = Buffer.from(`${text}\0`);
    if (bytes.length > capacity) throw new CallError('EINVAL');
    this.store(address, bytes);
    return bytes.length - 1;
  }
}

function badAddress(address: number): CallError {
  return new CallError(
    'EFAULT',
    `a pointer leads to ${hex(address)}, where there is no memory for it`,
  );
}
