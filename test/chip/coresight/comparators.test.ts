import { describe, expect, it } from 'vitest';
import { assemble, AT, CoreBench, PENDSV } from '../../support/core-bench.js';

const elf = assemble(`
  .balign 4
  lower: nop
  upper: nop
  load: ldr r1, [r0]
  store: str r1, [r0]
  byte: strb r1, [r0, #7]
  multiple: stm r0!, {r1-r4}
  spin: b .`);
const [BKPT, DWTTRAP] = [2, 4];
const [PC, READ, WRITE, ACCESS] = [4, 5, 6, 7];
const DATA = 0x800;

function expectHalt(bench: CoreBench, label: string, cause: number) {
  expect(bench.set({ pc: 'lower', r0: DATA }).go()).toBe('halted');
  expect([bench.get('pc'), bench.read(AT.DFSR)]).toEqual([bench.at(label), cause]);
}

function expectNoHalt(bench: CoreBench) {
  expect(bench.set({ pc: 'lower', r0: DATA }).go()).toBe('elapsed');
}

describe('BP', () => {
  function breakOn(halves: number, enable = 1, control = 3) {
    const bench = new CoreBench(elf);
    bench.write(AT.BP_CTRL, control);
    bench.write(AT.BP_COMP, (halves << 30) | bench.at('lower') | enable);
    return bench;
  }

  it.each([
    [1, 'lower'],
    [2, 'upper'],
    [3, 'lower'],
  ])('BP_MATCH %i halts in front of the %s halfword', (halves, label) => {
    expectHalt(breakOn(halves), label, BKPT);
  });

  it('needs BP_MATCH, both enables and the key', () => {
    for (const bench of [breakOn(0), breakOn(3, 0), breakOn(3, 1, 2), breakOn(3, 1, 1)]) {
      expectNoHalt(bench);
    }
  });

  it('halts again on resuming, and outlasts a reset', () => {
    const bench = breakOn(2);
    bench.write(AT.AIRCR, 0x05fa0004);
    bench.halt().write(AT.DFSR, 0x1f);
    expectHalt(bench, 'upper', BKPT);
    expect(bench.step()).toBe(0);
  });
});

it.each([1, 15])('both units report %i comparators', (count) => {
  const bench = new CoreBench(elf, { breakpoints: count, watchpoints: count });
  expect([bench.read(AT.BP_CTRL), bench.read(AT.DWT_CTRL)]).toEqual([count << 4, count * 2 ** 28]);
  bench.write(AT.BP_CTRL, 3);
  bench.write(AT.BP_COMP + (count - 1) * 4, 0x40000001 | bench.at('load'));
  expectHalt(bench, 'load', BKPT);
});

describe('DWT', () => {
  function watch(kind: number, address: number | string, mask = 0) {
    const bench = new CoreBench(elf);
    bench.write(AT.DEMCR, 1 << 24);
    bench.write(AT.DWT_COMP, typeof address === 'string' ? bench.at(address) : address);
    bench.write(AT.DWT_MASK, mask);
    bench.write(AT.DWT_FUNCTION, kind);
    return bench;
  }

  it.each([
    [PC, 'upper', 0, 'load'],
    [READ, DATA, 0, 'store'],
    [WRITE, DATA, 0, 'byte'],
    [ACCESS, DATA, 2, 'store'],
    [ACCESS, DATA + 7, 0, 'multiple'],
    [WRITE, DATA + 3, 0, 'byte'],
    [WRITE, DATA + 6, 0, 'spin'],
    [WRITE, DATA + 6, 1, 'multiple'],
    [WRITE, DATA + 12, 2, 'spin'],
    [WRITE, DATA + 0xf0, 8, 'byte'],
  ])('function %i on %s with mask %i halts after the access, at %s', (kind, where, mask, label) => {
    expectHalt(watch(kind, where, mask), label, DWTTRAP);
  });

  it('passes over other addresses, reserved functions, and all without DWTENA', () => {
    expectNoHalt(watch(ACCESS, DATA + 16, 4));
    expectNoHalt(watch(READ, DATA + 4, 2));
    for (const kind of [0, 1, 3, 8, 15]) expectNoHalt(watch(kind, DATA));
    const bench = watch(ACCESS, DATA);
    bench.write(AT.DEMCR, 0);
    expectNoHalt(bench);
  });

  it('sets MATCHED until the next read, and not for the debugger', () => {
    const bench = watch(WRITE, DATA);
    bench.write(DATA, 1);
    expect(bench.read(AT.DWT_FUNCTION)).toBe(WRITE);
    expectHalt(bench, 'byte', DWTTRAP);
    expect([bench.read(AT.DWT_FUNCTION), bench.read(AT.DWT_FUNCTION)]).toEqual([0x1800006, WRITE]);
  });

  it('sees the stacking of an exception', () => {
    const bench = watch(WRITE, 0xff8, 2).vector(PENDSV, 'spin');
    bench.chip.raise.send(PENDSV);
    expectHalt(bench, 'spin', DWTTRAP);
    expect([bench.exception, bench.stackedPc]).toEqual([PENDSV, bench.at('lower')]);
  });

  it('samples the PC of a running core', () => {
    const bench = watch(0, 0);
    expect(bench.read(AT.DWT_PCSR)).toBe(0xffffffff);
    expectNoHalt(bench);
    expect(bench.read(AT.DWT_PCSR)).toBe(bench.at('spin'));
  });
});
