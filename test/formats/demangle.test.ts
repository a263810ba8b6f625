import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Demangler } from '../../src/formats/demangle.js';
import { buildFixture } from '../program/support.js';
import { applyEdits, edits, fuzzOptions } from '../support/fuzz.js';
import { readImage } from './helpers.js';

const { functions } = readImage(buildFixture('classes.cpp', '-O0')).symbols;

test('gives C++ functions the names that c++filt gives', () => {
  const input = functions.map(({ name }) => name).join('\n');
  const expected = execFileSync('arm-none-eabi-c++filt', { input, encoding: 'utf8' })
    .trim()
    .split('\n')
    // c++filt puts a template's return type in front, and a suffix on its numbers.
    .map((name) => name.replace(/^(void|\(anonymous namespace\)::Fixed) /, '').replace('3u', '3'));
  expect(expected).toContain('drivers::scale(unsigned int, bool)');
  expect(functions.map(({ sourceName }) => sourceName)).toEqual(expected);
});

test.each([
  ['_ZN4core3fmt9Formatter3pad17h9b2b3a0e5b4d1b31E', 'core::fmt::Formatter::pad'],
  [
    '_ZN41_$LT$a..B$u20$as$u20$core..fmt..Debug$GT$3fmt17h9b2b3a0e5b4d1b31E',
    '<a::B as core::fmt::Debug>::fmt',
  ],
  ['_RINvNtC3std3mem8align_ofjE', 'std::mem::align_of::<usize>'],
  ['_Reset', '_Reset'],
  ['_Zeal', '_Zeal'],
  ['_start', '_start'],
])('%s is %s', (name, written) => expect(new Demangler().demangle(name)).toBe(written));

test('gives up on a name that doubles itself forty times', () => {
  const back = (index: number) => `S${index.toString(36).toUpperCase()}_`;
  const doublings = Array.from({ length: 40 }, (_, index) => `S_I${back(index + 1).repeat(2)}E`);
  const name = `_Z1f1AI1BS0_E${doublings.join('')}`;
  expect(new Demangler().demangle(name).length).toBeLessThan(5000);
});

test('a damaged name gives some text', () => {
  const longest = Buffer.from(
    functions.map(({ name }) => name).sort((a, b) => b.length - a.length)[0],
  );
  const demangler = new Demangler();
  const property = fc.property(edits(2, longest.length), (list) => {
    expect(demangler.demangle(Buffer.from(applyEdits(longest, list)).toString())).toMatch(/./s);
  });
  fc.assert(property, fuzzOptions(300));
  expect(demangler.demangle('_Z1fv')).toBe('f()');
});
