import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseImage } from '../../src/formats/image.js';
import { buildSample, objcopy } from '../support/firmware.js';
import { fuzzOptions } from '../support/fuzz.js';
import { srecCat } from './helpers.js';

const END = ':00000001FF';
const parse = (...lines: string[]) => parseImage(Buffer.from(lines.join('\n')), { name: 'a' });
const contents = (...lines: string[]) =>
  parse(...lines).segments.map(({ address, bytes }) => [address, ...bytes]);

function record(type: number, offset: number, ...data: number[]): string {
  const bytes = [data.length, offset >> 8, offset & 0xff, type, ...data];
  return `:${Buffer.from([...bytes, -bytes.reduce((a, b) => a + b)]).toString('hex')}`;
}

describe('Intel HEX', () => {
  test('adds a segment base to the offset', () => {
    expect(contents(record(2, 0, 0x01, 0x23), record(0, 0x0230, 7), END)).toEqual([[0x1460, 7]]);
  });

  test('reaches the last address', () => {
    const top = record(4, 0, 0xff, 0xff);
    expect(contents(top, record(0, 0xfffe, 1, 2), END)).toEqual([[0xfffffffe, 1, 2]]);
    expect(() => parse(top, record(0, 0xffff, 1, 2), END)).toThrow('line 2: data runs past');
  });

  test.each([
    ['wraps within a segment', record(2, 0, 0x10, 0), 2],
    ['goes on past 64 KiB from a linear base', record(4, 0, 0, 1), 1],
  ])('%s, as srecord does', (_, base, pieces) => {
    const lines = [base, record(0, 0xfffe, 1, 2, 3, 4), END, ''];
    const converted = srecCat(Buffer.from(lines.join('\n')), '-intel -o - -motorola');
    expect(contents(...lines)).toEqual(contents(converted.toString()));
    expect(contents(...lines)).toHaveLength(pieces);
  });

  test('reads both kinds of start address', () => {
    const data = record(0, 0, 1);
    expect(parse(data, record(3, 0, 0x10, 0, 0x01, 0x01), END).entry).toBe(0x10101);
    expect(parse(data, record(5, 0, 0x90, 0, 0, 0xc1), END).entry).toBe(0x900000c1);
    expect(parse(data, END).entry).toBeUndefined();
  });

  test('records may come in any order, and repeat themselves', () => {
    const piece = fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 12 }));
    const property = fc.property(fc.array(piece, { minLength: 1 }), (pieces) => {
      // Each byte holds its own address.
      const runs = pieces.map(([start, length]) => Array.from({ length }, (_, i) => start + i));
      const segments = contents(...runs.map((run) => record(0, run[0], ...run)), END);
      const addresses = [...new Set(runs.flat())].sort((a, b) => a - b);
      expect(segments.flatMap((segment) => segment.slice(1))).toEqual(addresses);
      const starts = addresses.filter((address) => !addresses.includes(address - 1));
      expect(segments.map(([address]) => address)).toEqual(starts);
    });
    fc.assert(property, fuzzOptions(200));
  });

  const first = record(0, 0, 1, 2, 3, 4);
  test.each([
    [[first, ':0100100001EF', END], 'line 2: the checksum is 0xef but should be 0xee'],
    [[first, '', ':1000100001'], 'line 3: the record is cut short'],
    [[first, ':01001000O1EE', END], 'line 2: "O" is not a hex digit'],
    [[first + '00', END], 'line 1: the record is longer than its count'],
    [[first], 'cut short: no end-of-file record follows line 1'],
    [[first, END, first, END], 'line 3: a record follows the end-of-file record'],
    [[first, record(6, 0), END], 'line 2: 0x06 is not a record type'],
    [[record(4, 0, 1), END], 'line 1: a record of type 04 must have 2 data bytes'],
    [['Release 1.2', first, END], 'line 1: "Release 1.2" is not an Intel HEX record'],
    [[first, record(0, 1, 2, 9), END], 'at line 1 and at line 2 give 0x00000002 different values'],
    [[END], 'nothing to load'],
  ])('refuses %j', (lines, message) => {
    expect(() => parse(...lines)).toThrow(message);
  });
});

describe('S-record', () => {
  const header = 'S0030000FC';
  const data = 'S10500100102E7';
  const end = 'S9030011EB';

  test('ends with an end record or with a count', () => {
    expect(parse(header, data, end)).toMatchObject({ entry: 0x11, segments: [{ address: 0x10 }] });
    expect(contents(data, 'S5030001FB')).toEqual([[0x10, 1, 2]]);
    expect(contents(data, 'S604000001FA')).toEqual([[0x10, 1, 2]]);
  });

  test('files joined end to end load as one', () => {
    const second = [header, 'S104002009D2', 'S5030001FB', 'S9030000FC'];
    expect(contents(header, data, end, ...second)).toEqual([
      [0x10, 1, 2],
      [0x20, 9],
    ]);
    expect(parse(header, data, end, ...second).entry).toBe(0x11);
  });

  test.each([
    [[header, data], 'cut short: no S7, S8 or S9 record follows line 2'],
    [[header, data, end, header, data], 'follows line 5'],
    [[data, 'S5030002FA', end], 'line 2: it counts 2 data records, but 1 came before'],
    [[header, 'S10500100102E8', end], 'line 2: the checksum is 0xe8 but should be 0xe7'],
    [[data, 'S4030000FC'], 'line 2: "S4030000FC" is not an S-record'],
    [[data, 'S3030000FC'], 'line 2: the record has no whole address'],
  ])('refuses %j', (lines, message) => {
    expect(() => parse(...lines)).toThrow(message);
  });
});

describe.each(['ihex', 'srec'] as const)('%s as people save it', (format) => {
  const original = readFileSync(objcopy(buildSample('hello'), format));
  const text = original.toString().replaceAll('\r', '');
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');

  test.each<[string, string | Buffer]>([
    ['LF', text],
    ['CR', text.replaceAll('\n', '\r')],
    ['no last line end', text.trimEnd()],
    ['lower case', text.toLowerCase()],
    ['a byte-order mark', `\uFEFF${text}`],
    ['UTF-16', utf16(`\uFEFF${text}`)],
    ['UTF-16 with no mark', utf16(text)],
    ['big-endian UTF-16', utf16(`\uFEFF${text}`).swap16()],
    ['big-endian UTF-16 with no mark', utf16(text).swap16()],
    ['blank lines and spaces', `\n\n  ${text.replaceAll('\n', ' \t\n\n ')}`],
    ['Ctrl-Z', `${text}\x1a`],
    ['XMODEM padding', text + '\x1a'.repeat(100)],
    ['a comment in a code page', Buffer.from(`; Gerät 5\n${text}`, 'latin1')],
  ])('%s', (_, content) => {
    const read = (bytes: Uint8Array) => parseImage(bytes, { name: 'a' }).segments;
    expect(read(Buffer.from(content))).toEqual(read(original));
  });
});
