// The refusals that docs/limits.md states, for the files that src/formats reads.
import { expect, test } from 'vitest';
import { decodeBootRecords, encodeBootRecords } from '../../src/formats/boot-records.js';
import { type Image, parseImage } from '../../src/formats/image.js';
import { SegmentBuilder } from '../../src/formats/record-lines.js';
import { readLineTable } from './helpers.js';

test('a HEX or S-record file may have 1,000,000 separate pieces', () => {
  const builder = new SegmentBuilder(' '.repeat(2_000_002));
  const add = (piece: number) => builder.add({ number: piece + 1, text: '' }, 2 * piece, [1]);
  for (let piece = 0; piece < 1_000_000; piece++) add(piece);
  expect(() => add(1_000_000)).toThrow('line 1000001: the data is in more than 1000000 separate');
});

test('a boot file may have 1,000,000 records', () => {
  const one = encodeBootRecords([{ address: 0, bytes: new Uint8Array(4) }]).subarray(0, 16);
  const file = Buffer.alloc(16 * 1_000_001 + 4).fill(one, 0, 16 * 1_000_001);
  expect(() => decodeBootRecords(file)).toThrow('up to 1000000 records');
});

/** An image with one line table of DWARF 3, in which every opcode but 0 makes a row. */
function withLineTable(files: number, rows: number): Image {
  const sized = (...parts: Uint8Array[]) => {
    const all = Buffer.concat([Buffer.alloc(4), ...parts]);
    all.writeUInt32LE(all.length - 4);
    return all;
  };
  const list = Buffer.from(`\0${'a.c\0\0\0\0'.repeat(files)}\0`);
  const header = sized(Buffer.of(2, 1, 0, 1, 1), list);
  const table = sized(Buffer.of(3, 0), header, Buffer.alloc(rows, 1), Buffer.of(0, 1, 1));
  const image = parseImage(Buffer.of(0), { name: 'a.bin' });
  return { ...image, section: (name) => (name === '.debug_line' ? table : undefined) };
}

test('a line table may list 100,000 files', () => {
  expect(() => readLineTable(withLineTable(100_000, 1))).not.toThrow();
  expect(() => readLineTable(withLineTable(100_001, 1))).toThrow('over 100000 files');
});

test('line tables may have 5,000,000 rows', () => {
  expect(() => readLineTable(withLineTable(1, 5_000_001))).toThrow('up to 5000000 rows');
});
