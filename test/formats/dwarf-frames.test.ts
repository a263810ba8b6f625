import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Dwarf } from '../../src/formats/dwarf.js';
import { buildFixture } from '../program/support.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { readImage } from './helpers.js';

/** Compares each row of the tables that readelf prints, and returns how many there are. */
function compareWithReadelf(elf: string): number {
  const dwarf = new Dwarf(readImage(elf));
  const listing = execFileSync('arm-none-eabi-readelf', ['-wF', elf], {
    encoding: 'utf8',
    maxBuffer: 1e8,
  });
  const expected: string[] = [];
  const actual: string[] = [];
  for (const table of listing.split('\n\n').filter((text) => / FDE .* pc=(?!0{8})/.test(text))) {
    const [, heading = '', ...rows] = table.split('\n');
    const registers = heading
      .trim()
      .split(/ +/)
      .slice(2)
      .map((name) => (name === 'ra' ? 14 : Number(name.slice(1))));
    const end = parseInt(/\.\.(\w+)/.exec(table)![1], 16);
    for (const row of rows.filter((text) => parseInt(text, 16) < end)) {
      const { cfa, saved } = dwarf.frameRuleAt(parseInt(row, 16))!;
      const places = registers.map((register) => {
        const place = saved.get(register);
        return place?.kind === 'stack'
          ? `c${place.offset}`
          : place?.kind === 'register'
            ? `r${place.register}`
            : 'u';
      });
      actual.push([row.slice(0, 8), `r${cfa.register}+${cfa.offset}`, ...places].join(' '));
      expected.push(
        row
          .replace(/ \(\w+\)/g, '')
          .replace(/ s\b/g, ' u')
          .trim()
          .replace(/ +/g, ' '),
      );
    }
  }
  expect(actual).toEqual(expected);
  return actual.length;
}

test('agrees with readelf on compiled code and on the C library', () => {
  expect(compareWithReadelf(buildFixture('calls.c', '-O0'))).toBeGreaterThan(50);
  expect(compareWithReadelf(buildSample('hello-newlib'))).toBeGreaterThan(200);
});

test('agrees with readelf on the rarer instructions', () => {
  const asm = `.cfi_sections .debug_frame; .global main; .thumb_func; main: .cfi_startproc
    nop; .cfi_def_cfa r7, 16; .cfi_offset lr, -4; .cfi_remember_state
    .space 200; .cfi_register lr, r4; .cfi_def_cfa_register sp
    .space 600; .cfi_restore lr; .cfi_offset r5, -8; .cfi_escape 0x13, 0x7a
    nop; .cfi_restore_state
    nop; .cfi_undefined lr; .cfi_same_value r5
    nop; .cfi_endproc`;
  expect(compareWithReadelf(buildFirmware({ asm }))).toBeGreaterThan(5);
});
