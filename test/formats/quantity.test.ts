import { expect, test } from 'vitest';
import {
  formatDuration,
  formatSize,
  parseDuration,
  parseFrequency,
  parseSize,
} from '../../src/formats/quantity.js';

const CLOCK = 8_000_000;

test.each([
  ['8MHz', 8e6],
  [' 8 mhz ', 8e6],
  ['8M', 8e6],
  ['8e6', 8e6],
  ['8_000_000', 8e6],
  ['32.768 kHz', 32768],
  ['1.8432\u00a0MHz', 1843200],
])('the frequency %j', (text, hertz) => expect(parseFrequency(text)).toBe(hertz));

test.each([
  ['2s', 16e6],
  ['1.1ms', 8800],
  ['.5 MS', 4000],
  ['10us', 80],
  ['10\u00b5s', 80],
  ['1ns', 1],
  ['126ns', 2],
  ['2min', 960e6],
  ['300d', 207_360e9],
  ['100cycles', 100],
  ['1 cycle', 1],
  ['0', 0],
])('the duration %j', (text, cycles) => expect(parseDuration(text, CLOCK)).toBe(cycles));

test.each([
  ['256MiB', 268435456],
  ['4K', 4096],
  ['4 kB', 4096],
  ['1.5K', 1536],
  ['0x1000', 4096],
  ['12', 12],
  ['12 bytes', 12],
])('the size %j', (text, bytes) => expect(parseSize(text)).toBe(bytes));

test('refuses the rest, and quotes it', () => {
  for (const text of ['', 'MHz', '-1MHz', '8,0MHz', '8 ms', '8constructor', '0']) {
    expect(() => parseFrequency(text)).toThrow(`"${text}" is not a frequency`);
  }
  for (const text of ['2', '2m', '1,5s', '-1s', 's']) {
    expect(() => parseDuration(text, CLOCK)).toThrow(`"${text}" is not a duration`);
  }
  for (const text of ['4X', '4ib', '4 kbyte', '0x']) {
    expect(() => parseSize(text)).toThrow(`"${text}" is not a size`);
  }
  expect(() => parseFrequency('8')).toThrow('needs a unit; write 8MHz, or 8Hz');
  expect(() => parseFrequency('1.5Hz')).toThrow('not a whole number of hertz');
  expect(() => parseDuration('1.5cycles', CLOCK)).toThrow('not a whole number of cycles');
  expect(() => parseDuration('1e9d', CLOCK)).toThrow('too large');
});

test.each([
  [0, '0 s'],
  [1, '125 ns'],
  [12_000, '1.5 ms'],
  [7_999_999, '1 s'],
  [9_876_543, '1.235 s'],
  [720e6, '1.5 min'],
  [207_360e9, '300 d'],
])('%d cycles are %s', (cycles, text) => expect(formatDuration(cycles, CLOCK)).toBe(text));

test('writes sizes exactly', () => {
  expect([0, 1, 4097, 3072, 2 ** 24, 2 ** 32].map(formatSize).join()).toBe(
    '0 bytes,1 byte,4097 bytes,3 KiB,16 MiB,4 GiB',
  );
});
