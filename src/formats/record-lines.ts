// What Intel HEX and S-record files have in common: one record of hex digits to a line.
import { hex } from './hex.js';
import type { Segment } from './image-contents.js';
import { InputError } from './input-error.js';
import { ADDRESS_SPACE, byAddress, endOf } from './ranges.js';
import { quote } from './text.js';

/** The most places where a record may start other than at the end of the one before it. */
const MAX_RUNS = 1_000_000;

export interface RecordLine {
  readonly number: number;
  readonly text: string;
}

export interface RecordFile {
  readonly segments: Segment[];
  readonly entry?: number;
}

/** The trimmed lines of decoded text, less blank lines and comments. */
export function* recordLines(text: string): Generator<RecordLine> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, end).trim();
    if (line !== '' && !/^(;|#|\/\/)/.test(line)) yield { number, text: line };
    start = end + 1;
  }
}

export function lineError(line: { number: number }, reason: string): InputError {
  return new InputError(`line ${line.number}: ${reason}`);
}

export interface RecordLayout {
  /** Characters before the byte count. */
  readonly prefixLength: number;
  /** Bytes of a record that its count leaves out. */
  readonly uncounted: number;
  /** What all the bytes of a sound record add up to, modulo 256. */
  readonly sum: number;
}

const DIGITS = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** A record's bytes between its count and its checksum, once both of those are checked. */
export function recordBytes(line: RecordLine, layout: RecordLayout): number[] {
  const byteAt = (index: number): number => {
    const column = layout.prefixLength + 2 * index;
    return 16 * digitAt(line, column) + digitAt(line, column + 1);
  };
  const count = byteAt(0);
  const last = count + layout.uncounted - 1;
  const bytes: number[] = [];
  let sum = count;
  for (let index = 1; index < last; index++) {
    bytes.push(byteAt(index));
    sum += bytes[index - 1];
  }
  const checksum = byteAt(last);
  if (line.text.length > layout.prefixLength + 2 * (last + 1)) {
    throw lineError(line, `the record is longer than its count of ${count} bytes allows`);
  }
  const expected = (layout.sum - sum) & 0xff;
  if (checksum !== expected) {
    throw lineError(line, `the checksum is ${hex(checksum, 2)} but should be ${hex(expected, 2)}`);
  }
  return bytes;
}

function digitAt(line: RecordLine, column: number): number {
  if (column >= line.text.length) throw lineError(line, 'the record is cut short');
  const digit = DIGITS[line.text.charCodeAt(column)] ?? -1;
  if (digit < 0) throw lineError(line, `${quote(line.text[column])} is not a hex digit`);
  return digit;
}

export function bigEndian(bytes: readonly number[]): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

/** Records that follow one another in both the file and memory. */
interface Run {
  readonly address: number;
  size: number;
  /** Where its bytes are in the builder's buffer. */
  readonly offset: number;
  /** The line of its first record. */
  readonly number: number;
}

/** Joins records, in any order, into as few segments as possible. */
export class SegmentBuilder {
  private readonly buffer: Uint8Array;
  private length = 0;
  private readonly runs: Run[] = [];

  /** `text` is the whole file, which bounds the amount of data. */
  constructor(text: string) {
    this.buffer = new Uint8Array(text.length >> 1);
  }

  add(line: RecordLine, address: number, bytes: readonly number[]): void {
    if (bytes.length === 0) return;
    if (address + bytes.length > ADDRESS_SPACE) throw lineError(line, 'data runs past 0xffffffff');
    const last = this.runs.at(-1);
    if (last && endOf(last) === address) {
      last.size += bytes.length;
    } else if (this.runs.length < MAX_RUNS) {
      this.runs.push({ address, size: bytes.length, offset: this.length, number: line.number });
    } else {
      throw lineError(line, `the data is in more than ${MAX_RUNS} separate pieces`);
    }
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Records may repeat an address only with the same value. */
  finish(): Segment[] {
    const output = new Uint8Array(this.length);
    const spans: { address: number; size: number; offset: number }[] = [];
    let length = 0;
    let furthest: Run | undefined;
    for (const run of this.runs.sort(byAddress)) {
      if (!furthest || run.address > endOf(furthest)) {
        spans.push({ address: run.address, size: 0, offset: length });
      } else {
        this.checkOverlap(furthest, run);
      }
      const span = spans[spans.length - 1];
      const fresh = this.bytesOf(run).subarray(endOf(span) - run.address);
      output.set(fresh, length);
      length += fresh.length;
      span.size += fresh.length;
      if (fresh.length > 0) furthest = run;
    }
    return spans.map(({ address, size, offset }) => ({
      address,
      bytes: output.subarray(offset, offset + size),
    }));
  }

  private bytesOf(run: Run): Uint8Array {
    return this.buffer.subarray(run.offset, run.offset + run.size);
  }

  private checkOverlap(lower: Run, upper: Run): void {
    const bytes = this.bytesOf(upper);
    const index = this.bytesOf(lower)
      .subarray(upper.address - lower.address)
      .subarray(0, upper.size)
      .findIndex((byte, index) => byte !== bytes[index]);
    if (index < 0) return;
    const [first, second] = [lower.number, upper.number].sort((a, b) => a - b);
    throw new InputError(
      `the records that start at line ${first} and at line ${second} give ` +
        `${hex(upper.address + index)} different values`,
    );
  }
}
