import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { svd } from '../../../src/chip/describe/svd.js';
import { PERIPHERALS, SYSTEM } from '../registers/manual.js';

const input = svd();

/** xmllint also refuses a file that is not well formed. */
function select(path: string) {
  const output = execFileSync('xmllint', ['--xpath', path, '-'], { input, encoding: 'utf8' });
  return output.trim().split('\n');
}

test('has every register of the manual at its address, and GPIO DATA with all pins unmasked', () => {
  const paths = ['peripheral/name', 'baseAddress', 'register/name', 'addressOffset'];
  const found = select(paths.map((path) => `//${path}/text()`).join('|'));
  const expected = [...PERIPHERALS, ...SYSTEM].flatMap(({ name, base, rows }) => [
    `${name} ${base}`,
    ...rows.map(([name, offset]) => `${name} ${name === 'DATA' ? 0x3ffc : offset}`),
  ]);
  const pairs = found.flatMap((name, n) => (n % 2 ? [] : `${name} ${Number(found[n + 1])}`));
  expect(pairs.sort()).toEqual(expected.sort());
});

test('lists each interrupt once', () => {
  const numbers = select('//interrupt/value/text()').map(Number);
  expect(numbers.sort((a, b) => a - b)).toEqual([...Array(21).keys()]);
  expect(select('//peripheral[name="RTC"]/interrupt/value/text()')).toEqual(['18']);
});

test.each([
  ['UART', 'LCR', 'fields/field[name="DLAB"]/bitOffset', '7'],
  ['UART', 'IIR', 'resetValue', '0x000000c1'],
  ['UART', 'RBR', 'readAction', 'modify'],
  ['SSP', 'CR0', 'fields/field[name="SCR"]/bitWidth', '8'],
  ['RAMCFG', 'ICR', 'alternateRegister', 'MIS'],
  ['RAMCFG', 'ICR', 'fields/field/modifiedWriteValues', 'oneToClear'],
  ['SYSCON', 'BOOTCTRL', 'fields/field[name="MAP"]/access', 'read-only'],
])('%s %s has the %s %s', (block, register, path, value) => {
  const place = `//peripheral[name="${block}"]//register[name="${register}"]`;
  expect(select(`${place}/${path}/text()`)).toEqual([value]);
});
