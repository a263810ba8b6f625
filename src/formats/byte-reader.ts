import { InputError } from './input-error.js';

const utf8 = new TextDecoder();

/** Reads little-endian values from untrusted bytes. Reading past the end is an InputError. */
export class ByteReader {
  offset = 0;

  /** `subject` names the bytes in errors: "the symbol table". */
  constructor(
    private readonly data: Uint8Array,
    private readonly subject: string,
  ) {}

  get remaining(): number {
    return this.data.length - this.offset;
  }

  skip(count: number): this {
    if (count < 0 || !(count <= this.remaining)) throw this.damaged('it ends too soon');
    this.offset += count;
    return this;
  }

  seek(offset: number): this {
    this.offset = 0;
    return this.skip(offset);
  }

  bytes(count: number): Uint8Array {
    this.skip(count);
    return this.data.subarray(this.offset - count, this.offset);
  }

  /** Passes over the next `count` bytes and returns a reader for them alone. */
  take(count: number): ByteReader {
    return new ByteReader(this.bytes(count), this.subject);
  }

  u8(): number {
    return this.data[this.skip(1).offset - 1];
  }

  u16(): number {
    return this.u8() | (this.u8() << 8);
  }

  u32(): number {
    return this.u16() + this.u16() * 0x10000;
  }

  uleb128(): number {
    return this.leb128(false);
  }

  sleb128(): number {
    return this.leb128(true);
  }

  /** Text up to a zero byte. */
  string(): string {
    const length = this.data.indexOf(0, this.offset) - this.offset;
    const text = utf8.decode(this.bytes(length));
    this.offset++;
    return text;
  }

  damaged(reason: string): InputError {
    return new InputError(`${this.subject} is damaged: ${reason}`);
  }

  private leb128(signed: boolean): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return signed && byte & 0x40 ? value - scale * 128 : value;
    }
    throw this.damaged('a number is longer than 64 bits');
  }
}

/** Zero-terminated strings that are looked up by offset, as in .strtab and .debug_str. */
export class StringTable {
  private readonly cache = new Map<number, string>();
  /** Strings may share their tails. Unchecked, a small file could describe gigabytes of names. */
  private budget: number;

  constructor(
    private readonly data: Uint8Array,
    private readonly subject: string,
  ) {
    this.budget = 8 * data.length + 0x10000;
  }

  at(offset: number): string {
    let text = this.cache.get(offset);
    if (text === undefined) {
      const reader = new ByteReader(this.data, this.subject).skip(offset);
      text = reader.string();
      this.budget -= reader.offset - offset;
      if (this.budget < 0) throw reader.damaged('too many of its strings overlap');
      this.cache.set(offset, text);
    }
    return text;
  }
}
