import { describe, expect, it } from 'vitest';
import { BASE, BusBench, CRE, CSA, CSB } from '../../support/external-bus.js';

const OTHER = 0x8000_0000;
const ALL_ONES = 0xffff_ffff;

/** A memory on ECSAn and one on ECSBn, each in its select's range after a reset. */
function twoMemories(strict: boolean) {
  const a = { name: 'first', chipSelect: 'A' } as const;
  const b = { name: 'second', chipSelect: 'B', base: OTHER, latency: 2 } as const;
  return new BusBench([a, b], strict)
    .setUp(CSA | CSB)
    .store(0x0ff0)
    .store(0x00ff, OTHER);
}

describe.each([false, true])('with strict %s', (strict) => {
  it('two selected memories both take a write, at the pace of the slower', () => {
    const bench = twoMemories(strict);
    bench.write('EBCFG.MIN_B', 0x0c);
    expect([bench.store(7, BASE + 8).cycles, bench.mapped]).toEqual([4, false]);
    bench.write('EBCFG.MIN_B', 0x10);
    expect([bench.load(BASE + 8), bench.load(OTHER + 8), bench.mapped]).toEqual([7, 7, true]);
    expect(bench.warnings).toEqual([]);
  });

  it("they fight on a read, with a warning, but not on a debugger's look", () => {
    const bench = twoMemories(strict);
    bench.write('EBCFG.MIN_B', 0x0c);
    expect([bench.peek(BASE), bench.warnings]).toEqual([0x00f0, []]);
    expect(bench.load()).toBe(0x00f0);
    expect(bench.warnings).toEqual([expect.stringContaining('selects first and second')]);
  });

  it('one write configures them both', () => {
    const bench = twoMemories(strict);
    bench.write('EBCFG.MIN_B', 0x0c);
    bench.write('EBCFG.BUS_CONFIG', CRE);
    bench.store(0x1234).write('EBCFG.MIN_B', 0x10);
    expect([bench.load(), bench.load(OTHER), bench.warnings]).toEqual([0x1234, 0x1234, []]);
  });

  it('a memory follows its select to another block', () => {
    const bench = twoMemories(strict);
    for (const bound of ['MIN_B', 'MAX_B']) bench.write(`EBCFG.${bound}`, 0x04);
    expect([bench.load(0x2000_0000), bench.warnings]).toEqual([0x00ff, []]);
  });

  it("a select that has taken another's addresses gets the access, with a warning", () => {
    const bench = twoMemories(strict);
    bench.write('EBCFG.MIN_B', 0x0c);
    bench.write('EBCFG.CONFIG', CSB);
    expect(bench.load()).toBe(0x00ff);
    expect(bench.warnings).toEqual([
      expect.stringContaining('reaches second on ECSBn, and not first: ECSAn is not enabled'),
    ]);
  });

  it.each([['A'], [undefined]] as const)(
    'memories on the selects A and %s, in one block, answer only at their own addresses',
    (chipSelect) => {
      const second = { name: 'second', base: BASE + 0x10_0000, chipSelect };
      const bench = new BusBench([{ chipSelect: 'A' }, second], strict).setUp();
      bench.store(1).store(2, second.base);
      expect([bench.load(), bench.load(second.base), bench.warnings]).toEqual([1, 2, []]);
    },
  );
});

describe('past the end of a memory', () => {
  it("a strict bus repeats it through its select's range, and no further", () => {
    const bench = twoMemories(true).store(9, BASE + 0x5004);
    expect([bench.load(BASE + 4), bench.load(0x7fff_f004), bench.warnings]).toEqual([9, 9, []]);
    expect(bench.load(0x3fff_f004)).toBe(ALL_ONES);
  });

  it('what is left of its address lines is empty', () => {
    const bench = new BusBench({ size: 3072, chipSelect: 'A' }, true).setUp().store(5);
    expect([bench.load(BASE + 3072), bench.load(BASE + 4096)]).toEqual([ALL_ONES, 5]);
  });

  it('the default bus warns, and says what the chip would do', () => {
    const bench = twoMemories(false);
    expect(bench.load(BASE + 4096)).toBe(ALL_ONES);
    expect(bench.warnings).toEqual([expect.stringContaining('on the chip first repeats there')]);
  });
});
