import { expect, it } from 'vitest';
import { assemble, AT, CoreBench, HARDFAULT } from '../../support/core-bench.js';

const elf = assemble(`
  load: ldr r1, [r0]; bkpt 0
  store: str r1, [r0]; bkpt 0
  multiple: ldm r0!, {r1, r2}; bkpt 0
  fetch: adds r0, #1; bx r0`);

function access(pc: string, r0: number, bench = new CoreBench(elf)) {
  bench.set({ pc, r0, r1: 0xffffffff }).go();
  return bench;
}
const cases = (kinds: string[], addresses: string) =>
  kinds.flatMap((kind) => addresses.split(/\s+/).map((address) => [kind, address]));

const RESERVED = `0x1000 0x1ffc 0x2400 0x0ffffffc 0x40000000 0x40024000 0x4002c000 0x4004c000
  0x4ffffffc 0x50080000 0x5ffffffc 0xe0000000 0xe0003000 0xe000f000 0xe0100000 0xfffffffc`;

it.each([
  ...cases(['load', 'store'], RESERVED),
  ...cases(['store'], '0x2000 0x23fc'),
  ...cases(['fetch'], '0x1000 0x40008000 0x50000000 0xa0000000 0xdffffffc 0xe000ed00 0xfffffff8'),
])('%s at %s takes HardFault', (kind, address) => {
  const bench = access(kind, Number(address));
  expect(bench.exception).toBe(HARDFAULT);
  expect(bench.stackedPc).toBe(kind === 'fetch' ? Number(address) : bench.at(kind));
  expect(bench.chip.backdoor.fault?.address).toBe(Number(address));
});

it.each(['0xffc', '0x10000000', '0x20fffffc', '0x60000000'])('%s is RAM', (address) => {
  const bench = new CoreBench(elf);
  expect(access('load', Number(address), bench).get('r1')).toBe(0);
  expect(access('store', Number(address), bench).peek(Number(address))).toBe(0xffffffff);
});

it('an LDM that runs off the end of RAM changes no register', () => {
  const bench = access('multiple', 0xffc);
  expect([bench.exception, bench.get('r0'), bench.get('r1')]).toEqual([3, 0xffc, 0xffffffff]);
});

it('empty external space reads all ones for the core and fails for a debugger', () => {
  const bench = access('load', 0x30000000);
  expect([bench.exception, bench.get('r1')]).toEqual([0, 0xffffffff]);
  expect(bench.chip.debugPort.read(0x30000000)).toBeUndefined();
});

it('a reserved offset in a peripheral reads zero, and warns once for each instruction', () => {
  const bench = access('store', 0x40048ff0);
  for (let n = 0; n < 3; n++) expect(access('load', 0x40048ff0, bench).get('r1')).toBe(0);
  const warning = expect.stringMatching(/0x40048ff0 is a reserved address/);
  expect(bench.warnings).toEqual([warning, warning]);
});

it('LDM on a peripheral works, with a warning', () => {
  const bench = access('multiple', AT.CPUID);
  expect(bench.get('r1')).toBe(0x410cc200);
  expect(bench.warnings).toEqual([expect.stringMatching(/LDM or STM/)]);
});

it.each(['DHCSR', 'DEMCR', 'DFSR', 'BP_CTRL', 'BP_COMP', 'DWT_CTRL', 'DWT_COMP'] as const)(
  '%s is hidden from the core',
  (name) => {
    const bench = access('load', AT[name]);
    expect([bench.exception, bench.get('r1')]).toEqual([0, 0]);
    const before = bench.peek(AT[name]);
    expect(access('store', AT[name], bench).peek(AT[name])).toBe(before);
    expect(bench.warnings[0]).toMatch(/only the debug port/);
  },
);
