import { execFileSync } from 'node:child_process';
import { dirname, join, normalize } from 'node:path';
import { expect, test } from 'vitest';
import { joinPath } from '../../src/formats/dwarf-files.js';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { readImage, readLineTable } from './helpers.js';

const program = `#include "semihosting.h"
static int collatz(int n) {
  return n & 1 ? 3 * n + 1 : n / 2;
}
volatile int seed = 27;
int main(void) {
  int steps = 0;
  for (int n = seed; n != 1; n = collatz(n))
    steps++;
  semihosting_print_number(steps);
  return 0;
}`;

/** Compares every halfword of .text, and returns how many have a line. */
function compareWithAddr2line(elf: string): number {
  const image = readImage(elf);
  const table = readLineTable(image);
  const text = image.allocated.find(({ name }) => name === '.text')!;
  const addresses = Array.from({ length: text.size >> 1 }, (_, index) => text.address + 2 * index);
  const input = addresses.map((address) => address.toString(16)).join('\n');
  const expected = execFileSync('arm-none-eabi-addr2line', ['-e', elf], { input, maxBuffer: 1e8 })
    .toString()
    .trim()
    .split('\n')
    .map((line) => (/:[?0]$/.test(line) ? '' : normalize(line.replace(/ \(discrim.*/, ''))));
  const actual = addresses.map((address, index) => {
    // The assembler puts the Thumb bit in a unit's address range. addr2line takes that literally,
    // and so can miss the first instruction of a function in or after assembly code.
    const startsFunction = image.symbols.functionAt(address)?.address === address;
    const row = startsFunction && expected[index] === '' ? undefined : table.at(address);
    return row ? `${row.file}:${row.line}` : '';
  });
  expect(actual).toEqual(expected);
  return actual.filter(Boolean).length;
}

test.each(
  [2, 3, 4, 5].flatMap((version) => ['-O0', '-O2'].map((level) => [`-gdwarf-${version}`, level])),
)('agrees with addr2line for %s %s', (version, level) => {
  const elf = buildFirmware({ c: program, flags: [version, level, `-Wa,-${version}`] });
  expect(compareWithAddr2line(elf)).toBeGreaterThan(100);
  const row = readLineTable(readImage(elf)).at(symbolAddress(elf, 'main') + 1);
  expect(row?.file).toBe(join(dirname(elf), 'main.c'));
});

test.each([4, 5])("agrees with addr2line for the compiler's own version %d tables", (version) => {
  const flags = [`-gdwarf-${version}`, '-O2', '-gno-as-loc-support'];
  expect(compareWithAddr2line(buildFirmware({ c: program, flags }))).toBeGreaterThan(100);
});

test.each(['context-switch', 'hello-newlib'])('agrees with addr2line for %s', (sample) => {
  expect(compareWithAddr2line(buildSample(sample))).toBeGreaterThan(200);
});

test('keeps the statements that optimized code begins at one instruction', () => {
  const elf = buildFirmware({ c: program, flags: ['-O2'] });
  const lines = readLineTable(readImage(elf))
    .rows.filter((row) => row.address === symbolAddress(elf, 'main') && row.isStatement)
    .map((row) => row.line);
  expect(lines).toEqual(expect.arrayContaining([6, 7, 8]));
});

test.each([4, 5])('drops code that the linker discarded (DWARF %d)', (version) => {
  const unused = `void unused(volatile int *p) {\n${'*p += 1;\n'.repeat(200)}}`;
  const elf = buildFirmware({
    c: `int main(void) { return 0; }\n${unused}`,
    flags: [`-gdwarf-${version}`, '-ffunction-sections', '-Wl,--gc-sections'],
  });
  const table = readLineTable(readImage(elf));
  const lines = table.rows.filter((row) => row.file.endsWith('main.c')).map((row) => row.line);
  expect(new Set(lines)).toEqual(new Set([1]));
  expect(table.at(0x10)).toBeUndefined();
  expect(table.at(symbolAddress(elf, 'Reset_Handler'))?.file).toMatch(/startup\.c$/);
});

test('keeps assembly that shares its section with the vector table', () => {
  const asm = '.word 0x1000, Reset_Handler\n.global Reset_Handler\n.thumb_func\nReset_Handler: b .';
  const table = readLineTable(readImage(buildFirmware({ asm, startup: false })));
  expect(table.rows).toMatchObject([{ address: 8, size: 2, line: 5 }]);
});

test('an image with no debug information has no rows', () => {
  expect(readLineTable(readImage(objcopy(buildSample('hello'), 'ihex'))).rows).toEqual([]);
});

test.each(['zlib', 'zlib-gnu'])('reads sections that are compressed as %s', (kind) => {
  const elf = buildFirmware({ c: program, flags: [`-Wl,--compress-debug-sections=${kind}`] });
  expect(compareWithAddr2line(elf)).toBeGreaterThan(100);
});

test('reads units that are padded to four bytes, as IAR writes them', () => {
  const image = readImage(buildSample('hello-newlib'));
  const section = Buffer.from(image.section('.debug_line')!);
  const units: Buffer[] = [];
  for (let at = 0; at < section.length; at += units.at(-1)!.length) {
    units.push(section.subarray(at, at + 4 + section.readUInt32LE(at)));
  }
  expect(new Set(units.map(({ length }) => length % 4)).size).toBe(4);
  const padded = Buffer.concat(units.flatMap((unit) => [unit, Buffer.alloc(-unit.length & 3)]));
  const changed = {
    ...image,
    section: (name: string) => (name === '.debug_line' ? padded : image.section(name)),
  };
  // The offsets in .debug_info no longer fit, and those give the older units their folders.
  const rowsOf = (from: typeof image) =>
    readLineTable(from)
      .rows.map(({ address, line }) => `${address} ${line}`)
      .join();
  expect(rowsOf(changed)).toBe(rowsOf(image));
});

test.each([
  [['/src/app', '../lib', './a.c'], '/src/lib/a.c'],
  [['/src/app', '/usr/include', 'a.h'], '/usr/include/a.h'],
  [['C:\\My Project\\build', '..\\src', 'a.c'], 'C:/My Project/src/a.c'],
  [['C:\\build', '', 'd:/lib/a.c'], 'd:/lib/a.c'],
  [['\\\\server\\share', '', 'a.c'], '//server/share/a.c'],
  [['.', '../..', 'a.c'], '../../a.c'],
  [['', '', 'a.c'], 'a.c'],
])('joins %j', (parts, path) => expect(joinPath(parts)).toBe(path));
