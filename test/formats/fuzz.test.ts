// Real files with a few bytes changed: each gives a sound value or a one-line InputError.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeBootRecords, encodeBootRecords } from '../../src/formats/boot-records.js';
import { Dwarf } from '../../src/formats/dwarf.js';
import { parseImage, type Segment } from '../../src/formats/image.js';
import { buildFixture } from '../program/support.js';
import { buildFirmware, buildSample, objcopy } from '../support/firmware.js';
import { applyEdits, edits, fuzzOptions, Tally } from '../support/fuzz.js';
import { readImage, readLineTable } from './helpers.js';

const hello = buildSample('hello');

/**
 * Changes bytes between two offsets. The file as it is must be read, and some changes refused.
 * Some must be read too, unless a checksum catches them all.
 */
function fuzz(
  file: Uint8Array,
  start: number,
  end: number,
  read: (file: Uint8Array) => void,
  { checksummed = false } = {},
): void {
  read(file);
  const tally = new Tally();
  const property = fc.property(edits(start, end), (list) => {
    tally.valueOrRefusal(() => read(applyEdits(file, list)));
  });
  fc.assert(property, fuzzOptions(300));
  expect(tally.refused).toBeGreaterThan(0);
  if (!checksummed) tally.expectBoth();
}

function checkSegments(segments: readonly Segment[]): void {
  const sound = ({ address, bytes }: Segment) =>
    Number.isInteger(address) &&
    address >= 0 &&
    bytes.length > 0 &&
    address + bytes.length <= 2 ** 32;
  expect(segments.every(sound)).toBe(true);
}

function readEverything(file: Uint8Array): void {
  const image = parseImage(file, { name: 'a' });
  checkSegments(image.segments);
  for (const { address } of image.symbols.functions) image.symbols.describe(address);
  expect(readLineTable(image).rows.every((row) => row.size >= 0 && row.line >= 0)).toBe(true);
}

const elfs = [4, 5].map((version) => {
  const flags = [`-gdwarf-${version}`, `-Wa,--gdwarf-${version}`, '-O2'];
  return new Uint8Array(readFileSync(buildFirmware({ c: 'int main(void) { return 1; }', flags })));
});

function fuzzSection(
  file: Uint8Array,
  name: string,
  limit = Infinity,
  read = readEverything,
): void {
  const { byteOffset, length } = parseImage(file, { name: 'a' }).section(name)!;
  fuzz(file, byteOffset, byteOffset + Math.min(length, limit), read);
}

// The checks above hold of an empty result too.
test('the unchanged files have segments, functions and lines to check', () => {
  for (const file of elfs) {
    const image = parseImage(file, { name: 'a' });
    expect(image.segments).not.toHaveLength(0);
    expect(image.symbols.functions.map(({ name }) => name)).toContain('main');
    expect(readLineTable(image).rows).not.toHaveLength(0);
  }
});

test('ELF headers', () => {
  const [file] = elfs;
  fuzz(file, 0, 52 + 4 * 32, readEverything);
  fuzz(file, Buffer.from(file).readUInt32LE(32), file.length, readEverything);
});

test.each(['.symtab', '.strtab', '.ARM.attributes'])('ELF %s', (name) => {
  fuzzSection(elfs[0], name);
});

test('DWARF 4', () => {
  fuzzSection(elfs[0], '.debug_line');
  fuzzSection(elfs[0], '.debug_info', 40);
  fuzzSection(elfs[0], '.debug_abbrev', 40);
});

test('DWARF 5', () => fuzzSection(elfs[1], '.debug_line'));

/** Asks all that a report may ask, at addresses all over the program's own code. */
function lookUpEverything(file: Uint8Array): void {
  const image = parseImage(file, { name: 'a' });
  const dwarf = new Dwarf(image);
  for (const { address, size } of image.symbols.functions.slice(0, 8)) {
    for (const at of [address, address + ((size >> 2) << 1)]) {
      dwarf.lineAt(at);
      dwarf.functionsAt(at);
      dwarf.copiesIn(at);
      dwarf.frameRuleAt(at);
      for (const local of dwarf.localsAt(at, { cfa: 0x1000, r: [] })) local.partAt(1);
    }
  }
  dwarf.staticVariableAt(image.symbols.lookup('filtered')?.address ?? 0)?.partAt(6);
}

test.each([
  ['.debug_frame', '-O2'],
  ['.debug_info', '-O2'],
  ['.debug_abbrev', '-O2'],
  ['.debug_rnglists', '-O2'],
  ['.debug_ranges', '-gdwarf-3 -O2'],
])('%s, with inlined calls and variables', (name, flags) => {
  const file = new Uint8Array(readFileSync(buildFixture('classes.cpp', ...flags.split(' '))));
  fuzzSection(file, name, Infinity, lookUpEverything);
});

test('compressed sections', () => {
  const file = readFileSync(buildFirmware({ c: 'int main(void) { return 1; }', flags: ['-gz'] }));
  // The first header of a section that is compressed by zlib and aligned to one byte.
  const header = file.indexOf(Buffer.from('01000000789c', 'hex')) - 8;
  expect(header).toBeGreaterThan(0);
  fuzz(file, header, header + 60, lookUpEverything);
});

test.each(['ihex', 'srec'] as const)('%s text', (format) => {
  const file = readFileSync(objcopy(hello, format));
  fuzz(file, 0, file.length, readEverything, { checksummed: true });
});

// A changed digit seldom gets past the checksum, so these change a record and then mend its sum.
test.each([
  ['ihex', 1, 0],
  ['srec', 2, 0xff],
] as const)('%s records', (format, prefix, sum) => {
  const text = readFileSync(objcopy(buildSample('fault'), format), 'utf8');
  const lines = text.trim().split(/\s+/);
  const records = lines.map((line) => Buffer.from(line.slice(prefix, -2), 'hex'));
  const joined = Buffer.concat(records);
  fuzz(joined, 0, joined.length, (changed) => {
    let offset = 0;
    const mended = records.map(({ length }, index) => {
      const bytes = [...changed.subarray(offset, (offset += length))];
      const checksum = bytes.reduce((rest, byte) => rest - byte, sum as number);
      return lines[index].slice(0, prefix) + Buffer.from([...bytes, checksum]).toString('hex');
    });
    readEverything(Buffer.from(mended.join('\n')));
  });
});

test('boot records', () => {
  const segments = readImage(hello).segments.map(({ bytes }, index) => ({
    address: index * 0x10000000,
    bytes: bytes.subarray(0, 8),
  }));
  const file = encodeBootRecords(segments, { uart: true });
  fuzz(file, 0, file.length, (changed) => checkSegments(decodeBootRecords(changed)), {
    checksummed: true,
  });
  expect(decodeBootRecords(file).map(({ address }) => address)).toEqual(
    segments.map(({ address }) => address),
  );
});
