import { expect, test } from 'vitest';
import { decodeBootRecords, encodeBootRecords } from '../../src/formats/boot-records.js';
import { buildSample } from '../support/firmware.js';
import { flatten, readImage, srecCat } from './helpers.js';

const segment = (address: number, ...bytes: number[]) => ({
  address,
  bytes: Uint8Array.from(bytes),
});
const toHex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');
const small = () => encodeBootRecords([segment(0x10, 1, 2, 3, 4, 5, 6, 7, 8)]);

test('a record is words, address, data and CRC, and a zero word ends the file', () => {
  const data = Buffer.of(1, 2, 3, 4, 5, 6, 7, 8);
  const dataAndCrc = srecCat(data, '-binary -crc16-b-e 8 -broken -o - -binary');
  expect(toHex(small())).toBe(`02000000` + `10200000` + toHex(dataAndCrc) + `0000` + `00000000`);
});

test('only addresses in the internal RAM are moved', () => {
  const file = encodeBootRecords([segment(0xffc, 1, 2, 3, 4), segment(0x90000000, 5)]);
  expect([4, 20].map((offset) => Buffer.from(file).readUInt32LE(offset))).toEqual([
    0x2ffc, 0x90000000,
  ]);
});

test('padding to words never covers a neighbour', () => {
  const file = encodeBootRecords([segment(7, 3, 4), segment(1, 1), segment(5, 2)]);
  expect(decodeBootRecords(file)).toEqual([segment(0, 0, 1, 0, 0, 0, 2, 0, 3, 4, 0, 0, 0)]);
});

test.each([false, true])('a real program comes back the same (uart: %s)', (uart) => {
  const { segments } = readImage(buildSample('hello-newlib'));
  const file = encodeBootRecords(segments, { uart });
  // The first record has the vector table, and the 64 bytes that set up the external bus.
  expect(file[0]).toBe(uart ? 0x40 : (160 + 64) / 4);
  expect(flatten(decodeBootRecords(file))).toBe(flatten(segments));
});

test('a size of 0x40 words is not taken for the auto-baud byte', () => {
  const segments = [segment(0, ...new Array(256).fill(7))];
  expect(decodeBootRecords(encodeBootRecords(segments))).toEqual(segments);
});

test('what follows the end mark is not read', () => {
  expect(decodeBootRecords(Buffer.concat([small(), Buffer.alloc(8, 0xff)]))).toHaveLength(1);
});

test('refuses an image that overflows the internal RAM', () => {
  expect(() => encodeBootRecords([segment(0xfff, 1, 2)])).toThrow('data at 0x00001000');
  expect(() => encodeBootRecords([segment(0x2000, 1)])).toThrow('data at 0x00002000');
});

test.each([
  [Object.assign(small(), { 9: 0 }), 'boot record 1, at byte 0, has the CRC'],
  [Object.assign(small(), { 3: 0xff }), 'more than the file holds'],
  [Object.assign(small(), { 4: 0x11 }), 'unaligned address 0x00002011'],
  [Object.assign(small(), { 5: 0 }), 'during a boot the internal RAM is at 0x00002000'],
  [small().subarray(0, 20), 'lacks the zero word'],
])('refuses damage (%#)', (file, message) => {
  expect(() => decodeBootRecords(file)).toThrow(message);
});
