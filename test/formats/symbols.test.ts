import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { SymbolTable } from '../../src/formats/symbols.js';
import { buildFirmware, buildSample, symbolAddress } from '../support/firmware.js';
import { readImage } from './helpers.js';

const elf = buildFirmware({
  c: 'char buffer[10]; static int twin = 1; int main(void) { return buffer[twin++]; }',
  asm: `
    .global twin
    .thumb_func
    unsized: nop; nop
    label: ldr r0, =0x12345678; bx lr
    pool: .pool
    .thumb_func
    twin: nop
    inside: nop; nop
    .size twin, . - twin`,
});
const { symbols } = readImage(elf);
const at = (name: string) => symbolAddress(elf, name);

test('agrees with nm on every global symbol of a newlib program', () => {
  const path = buildSample('hello-newlib');
  const table = readImage(path).symbols;
  const listing = execFileSync('arm-none-eabi-nm', ['-gP', '--defined-only', path]).toString();
  const lines = listing.trim().split('\n');
  expect(lines.length).toBeGreaterThan(200);
  for (const [name, type, value, size] of lines.map((line) => line.split(' '))) {
    const address = parseInt(value, 16);
    expect(table.lookup(name), name).toEqual({ address, size: parseInt(size || '0', 16) });
    if (type === 'T' && size) expect(table.functionAt(address)?.address, name).toBe(address);
  }
});

test('describes an address in a function, with or without the Thumb bit', () => {
  expect(symbols.describe(at('main'))).toBe('main');
  expect(symbols.describe(at('main') + 1)).toBe('main');
  expect(symbols.describe(at('main') + 0xb)).toBe('main+0xa');
});

test('describes an address in a variable, and any other in hex', () => {
  expect(symbols.describe(at('buffer') + 9)).toBe('buffer+0x9');
  expect(symbols.functionAt(at('buffer'))).toBeUndefined();
  expect(symbols.describe(0xfffffff9)).toBe('0xfffffff9');
  expect(new SymbolTable().describe(0x10)).toBe('0x00000010');
});

test('assembly with no size reaches to the next code symbol', () => {
  expect(symbols.functionAt(at('unsized') + 2)).toMatchObject({
    name: 'unsized',
    address: at('unsized'),
    size: 4,
  });
  expect(symbols.describe(at('label') + 2)).toBe('label+0x2');
});

test('labels on data, or inside a function of known size, are not functions', () => {
  expect(symbols.functionAt(at('pool'))?.name).toBe('label');
  expect(symbols.describe(at('inside'))).toBe('twin+0x2');
});

test('mapping symbols tell data from code, and are not names', () => {
  expect(symbols.isData(at('pool'))).toBe(true);
  expect(symbols.isData(at('label'))).toBe(false);
  expect(symbols.lookup('$t')).toBeUndefined();
  expect(symbols.lookup('$d')).toBeUndefined();
});

test('a global wins over a static of the same name, and a function over its weak aliases', () => {
  expect(symbols.lookup('twin')).toEqual({ address: at('inside') - 2, size: 6 });
  expect(symbols.describe(at('UART_IRQHandler'))).toBe('Default_Handler');
});

test("finds the linker script's symbols", () => {
  expect(symbols.lookup('_initial_sp')?.address).toBe(0x1000);
});
