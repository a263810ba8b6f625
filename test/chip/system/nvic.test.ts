import { describe, expect, it } from 'vitest';
import { assemble, AT, CoreBench, IRQ0, PENDSV, SVCALL } from '../../support/core-bench.js';

const elf = assemble('return: bx lr; store: str r1, [r0]; bkpt 0');
const ALL_IRQS = 2 ** 21 - 1;

describe('NVIC', () => {
  it.each([
    [AT.ISER, AT.ICER],
    [AT.ISPR, AT.ICPR],
  ])('has a set and a clear view of 21 bits (%i)', (set, clear) => {
    const bench = new CoreBench(elf);
    bench.write(set, 0xffffffff);
    bench.write(set, 0);
    bench.write(clear, 5);
    expect([bench.read(set), bench.read(clear)]).toEqual([ALL_IRQS - 5, ALL_IRQS - 5]);
  });

  it.each([
    ['arm', 0xc0, [3, 2, 1, 0, 7]],
    ['manual', 0xc0000000, [0, 1, 2, 3, 4]],
  ] as const)('takes priorities in %s order', (nvicPriorityOrder, last, order) => {
    const bench = new CoreBench(elf, { nvicPriorityOrder });
    bench.write(AT.IPR0 + 20, 0xffffffff);
    bench.write(AT.IPR0, 0x3f7fbfff);
    bench.write(AT.IPR0 + 4, 0xffffffff);
    expect([bench.read(AT.IPR0), bench.read(AT.IPR0 + 20)]).toEqual([0x004080c0, last]);

    for (const irq of order) bench.vector(IRQ0 + irq, 'return').chip.raise.send(IRQ0 + irq);
    bench.write(AT.ISER, ALL_IRQS);
    for (const irq of order) {
      bench.step();
      expect(bench.exception).toBe(IRQ0 + irq);
    }
  });

  it('keeps a request pending while its line is high, and after the line falls', () => {
    const bench = new CoreBench(elf);
    bench.drive('WAKEUP', 1);
    bench.write(AT.ICPR, 1);
    expect(bench.read(AT.ISPR)).toBe(1);
    bench.drive('WAKEUP', 0);
    expect(bench.read(AT.ISPR)).toBe(1);
    bench.write(AT.ICPR, 1);
    expect(bench.read(AT.ISPR)).toBe(0);
  });

  it('enters a handler again if its line stays high, or pulses while it runs', () => {
    const bench = new CoreBench(elf).vector(IRQ0, 'return');
    const next = (...levels: (0 | 1)[]) => {
      for (const level of levels) bench.drive('WAKEUP', level);
      bench.step();
      return [bench.exception, bench.read(AT.ISPR)];
    };
    bench.write(AT.ISER, 1);
    expect(next(1)).toEqual([IRQ0, 0]);
    expect(next()).toEqual([IRQ0, 0]);
    expect(next(0, 1, 0)).toEqual([IRQ0, 0]);
    expect(next()).toEqual([0, 0]);
  });
});

describe('SCB', () => {
  it.each([
    ['CPUID', 0x410cc200, 0x410cc200],
    ['VTOR', 0, 0],
    ['AIRCR', 0xfa050000, 0xfa050000],
    ['SCR', 0, 0x16],
    ['CCR', 0x208, 0x208],
    ['SHPR2', 0, 0xc0000000],
    ['SHPR3', 0, 0xc0c00000],
    ['SHCSR', 0, 0x8000],
  ] as const)('%s at reset, and after a write of all ones', (name, reset, written) => {
    const bench = new CoreBench(elf);
    expect(bench.read(AT[name])).toBe(reset);
    bench.write(AT[name], 0xffffffff);
    expect(bench.read(AT[name])).toBe(written);
  });

  it('warns of a write to VTOR, and of AIRCR without its key', () => {
    const bench = new CoreBench(elf);
    for (const r0 of [AT.VTOR, AT.AIRCR]) bench.set({ pc: 'store', r0, r1: 4 }).go();
    expect(bench.warnings).toEqual([expect.stringMatching(/VTOR/), expect.stringMatching(/05FA/)]);
  });

  it('ICSR pends and withdraws, and shows what is pending and active', () => {
    const bench = new CoreBench(elf);
    const after = (address: number, value: number) => {
      bench.write(address, value);
      return bench.read(AT.ICSR).toString(16);
    };
    expect(after(AT.ISPR, 8)).toBe('400000');
    expect(after(AT.ISER, 8)).toBe('c13000');
    expect(after(AT.ICPR, 8)).toBe('0');
    expect(after(AT.ICSR, 1 << 26)).toBe('480f000');
    expect(after(AT.ICSR, 1 << 28)).toBe('1480e000');
    bench.step();
    expect(after(AT.ICSR, 0)).toBe('400f00e');
    expect(after(AT.ICSR, 1 << 25)).toBe('e');
    expect(after(AT.ICSR, 1 << 28)).toBe('1000e00e');
    expect(after(AT.ICSR, 1 << 27)).toBe('e');
    expect(after(AT.ICSR, 2 ** 31)).toBe('8080200e');
  });

  it('SHCSR pends SVCall, and VECTCLRACTIVE forgets it once active', () => {
    const bench = new CoreBench(elf);
    bench.write(AT.SHCSR, 0x8000);
    bench.step();
    expect([bench.exception, bench.read(AT.SHCSR)]).toEqual([SVCALL, 0]);
    bench.write(AT.AIRCR, 0x05fa0002);
    expect(bench.exception).toBe(0);
    bench.chip.raise.send(PENDSV);
    bench.step();
    expect(bench.exception).toBe(PENDSV);
  });

  it('SYSRESETREQ restarts the core, clears the NVIC and keeps RAM', () => {
    const bench = new CoreBench(elf);
    bench.write(AT.ISER, 2);
    bench.write(0x800, 7);
    bench.set({ pc: 'store', r0: AT.AIRCR, r1: 0x05fa0004, special: 0x02000001 }).go();
    expect([bench.halt().get('pc'), bench.get('special')]).toEqual([bench.at('Reset_Handler'), 0]);
    expect([bench.read(AT.ISER), bench.read(0x800)]).toEqual([0, 7]);
  });
});
