import fc from 'fast-check';
import { expect, it } from 'vitest';
import { AgentExpression } from '../../src/gdb/agent-expression.js';
import { fuzzOptions, Tally } from '../support/fuzz.js';

const scope = {
  register: (number: number) => (number === 3 ? 0xffff_fffe : undefined),
  memory: (address: number, size: number) =>
    address < 0x20 ? (0x8081_8200 + address) % 256 ** size : undefined,
};
const evaluate = (code: string): bigint =>
  new AgentExpression(Buffer.from(code.replaceAll(' ', ''), 'hex')).evaluate(scope);
const MINUS_7 = '22f9 1608';

it.each([
  ['add, sub, mul', '2205 2203 02 2202 03 2207 04 27', 42n],
  ['signed division truncates', `${MINUS_7} 2202 05 27`, -3n],
  ['signed remainder', `${MINUS_7} 2202 07 27`, -1n],
  ['unsigned division', `${MINUS_7} 2202 06 27`, 2n ** 63n - 4n],
  ['unsigned remainder', `${MINUS_7} 2202 08 27`, 1n],
  ['lsh wraps', '2203 223f 09 27', -(2n ** 63n)],
  ['lsh by far too much', `2203 ${MINUS_7} 09 27`, 0n],
  ['rsh signed', `${MINUS_7} 2201 0a 27`, -4n],
  ['rsh unsigned', `${MINUS_7} 223c 0b 27`, 15n],
  ['and, or, xor, not', '220c 220a 0f 2201 10 2203 11 12 27', -11n],
  ['equal and log_not', '2201 2202 13 0e 27', 1n],
  ['less signed', `${MINUS_7} 2201 14 27`, 1n],
  ['less unsigned', `${MINUS_7} 2201 15 27`, 0n],
  ['constants are big-endian and unsigned', '23ff01 24ff000001 02 27', 0xff00_ff02n],
  ['const64 and zero_ext', '25ffffffffffff1234 2a10 27', 0x1234n],
  ['a register, sign-extended', '260003 1620 27', -2n],
  ['ref8 and ref16', '2204 17 2208 18 02 27', 0x820cn],
  ['ref64', '2200 1a 27', BigInt.asIntN(64, 0x8081_8204_8081_8200n)],
  ['if_goto and goto', '2200 20000a 2201 21000c 2202 27', 1n],
  ['dup, swap, pop', '2201 2202 28 29 2b 03 27', 1n],
  ['pick', '2207 2208 2209 3202 27', 7n],
  ['rot turns a b c into c a b', '2201 2202 2204 33 03 03 27', 5n],
])('%s', (_, code, value) => {
  expect(evaluate(code)).toBe(value);
});

it.each([
  ['01 27', 'unknown bytecode'],
  ['2400', 'cut short'],
  ['2201', 'no end'],
  ['210001', 'jumps to no instruction'],
  ['02 27', 'empty stack'],
  ['2201 210000', 'overflows'],
  ['210000', 'steps'],
  ['2201 2200 05 27', 'divides by zero'],
  ['2240 19 27', 'no memory'],
  ['260063 27', 'unknown register'],
  ['2201 3201 27', 'picks below'],
])('refuses %s', (code, message) => {
  expect(() => evaluate(code)).toThrow(message);
});

it('gives a value or a clean error for any bytes', () => {
  const tally = new Tally();
  const code = fc
    .array(fc.nat(0x34), { maxLength: 12 })
    .map((bytes) => Uint8Array.of(0x22, 1, 0x28, ...bytes, 0x27));
  fc.assert(
    fc.property(code, (bytes) => {
      expect(['bigint', 'undefined']).toContain(
        typeof tally.valueOrRefusal(() => new AgentExpression(bytes).evaluate(scope)),
      );
    }),
    fuzzOptions(2000),
  );
  tally.expectBoth();
});
