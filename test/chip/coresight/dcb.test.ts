import { describe, expect, it } from 'vitest';
import {
  assemble,
  AT,
  C_DEBUGEN,
  C_HALT,
  C_MASKINTS,
  CoreBench,
  HARDFAULT,
  NMI,
  PENDSV,
  STACK_TOP,
  SVCALL,
} from '../../support/core-bench.js';

const elf = assemble(`
  count: adds r0, #1; b count
  stop: bkpt 1
  wait: wfi; adds r0, #1; b .
  call: svc 0
  crash: udf #0`);
const [S_REGRDY, S_HALT, S_SLEEP] = [1 << 16, 1 << 17, 1 << 18];
const [S_RETIRE_ST, S_RESET_ST] = [1 << 24, 1 << 25];
const [HALTED, BKPT, VCATCH] = [1, 2, 8];
const start = (pc = 'count') => new CoreBench(elf).set({ pc });

describe('DHCSR', () => {
  it('halts only with the key and C_DEBUGEN, and time then stands still', () => {
    const bench = start();
    bench.go();
    bench.write(AT.DHCSR, C_DEBUGEN | C_HALT);
    bench.control(C_HALT);
    expect(bench.run(100)).toBe('elapsed');
    const now = bench.halt().now;
    expect([bench.run(100), bench.now, bench.read(AT.DFSR)]).toEqual(['halted', now, HALTED]);
    expect(bench.read(AT.DHCSR) & 0xfffff).toBe(S_HALT | S_REGRDY | C_HALT | C_DEBUGEN);
    bench.control(0);
    expect(bench.run(100)).toBe('elapsed');
  });

  it('has sticky bits that a read clears and a peek does not', () => {
    const bench = start();
    const sticky = () => bench.read(AT.DHCSR) & (S_RETIRE_ST | S_RESET_ST);
    expect(bench.peek(AT.DHCSR) & S_RESET_ST).toBe(S_RESET_ST);
    expect([sticky(), sticky()]).toEqual([S_RESET_ST, 0]);
    bench.step();
    expect([sticky(), sticky()]).toEqual([S_RETIRE_ST, 0]);
    bench.write(AT.AIRCR, 0x05fa0004);
    expect([sticky(), sticky()]).toEqual([S_RESET_ST, 0]);
  });

  it('steps one instruction, or one exception entry unless that is masked', () => {
    const bench = start();
    bench.chip.raise.send(PENDSV);
    bench.step(C_MASKINTS);
    expect([bench.get('r0'), bench.exception, bench.read(AT.DFSR)]).toEqual([1, 0, HALTED]);
    bench.step();
    expect([bench.get('pc'), bench.exception]).toEqual([bench.at('handler'), PENDSV]);
  });

  it.each([
    ['call', SVCALL],
    ['crash', HARDFAULT],
    ['count', NMI],
  ])('a masked step at %s still enters exception %i', (pc, exception) => {
    const bench = start(pc);
    if (exception === NMI) bench.chip.raise.send(NMI);
    bench.step(C_MASKINTS);
    expect([bench.get('pc'), bench.exception]).toEqual([bench.at('handler'), exception]);
  });

  it('shows sleep, which outlasts a halt and is ended by a step', () => {
    const bench = start('wait');
    bench.go();
    expect(bench.read(AT.DHCSR) & (S_SLEEP | S_HALT)).toBe(S_SLEEP);
    expect(bench.halt().go(Infinity)).toBe('idle');
    bench.halt().step(C_MASKINTS);
    expect(bench.get('r0')).toBe(1);
  });

  it('BKPT halts on itself, or faults without C_DEBUGEN', () => {
    const bench = start('stop').vector(HARDFAULT, 'count');
    bench.go();
    expect([bench.get('pc'), bench.read(AT.DFSR)]).toEqual([bench.at('stop'), BKPT]);
    bench.control(0);
    bench.run(100);
    expect([bench.halt().exception, bench.stackedPc]).toEqual([HARDFAULT, bench.at('stop')]);
  });
});

it('DFSR gathers causes until ones are written to them', () => {
  const bench = start();
  bench.step();
  bench.set({ pc: 'stop' }).go();
  expect([bench.read(AT.DFSR), bench.read(AT.DFSR)]).toEqual([HALTED | BKPT, HALTED | BKPT]);
  bench.write(AT.DFSR, HALTED);
  expect(bench.read(AT.DFSR)).toBe(BKPT);
});

describe('register transfer', () => {
  it('reaches every register, and keeps only the bits that exist', () => {
    const bench = start();
    const general = Array.from({ length: 13 }, (_, n) => `r${n}` as const);
    general.forEach((name, n) => bench.set({ [name]: 0x80000000 + n }));
    expect(general.map((name) => bench.get(name))).toEqual(general.map((_, n) => 0x80000000 + n));
    bench.set({ lr: 0xffffffff, pc: 0x803, psp: 0x903, special: 0xffffffff, xpsr: 0xffffffc0 });
    const rest = (['lr', 'pc', 'sp', 'msp', 'special', 'xpsr'] as const).map((r) => bench.get(r));
    expect(rest).toEqual([0xffffffff, 0x802, 0x900, STACK_TOP, 0x02000001, 0xf1000000]);
  });

  it('does nothing while the core runs', () => {
    const bench = start();
    bench.go();
    expect(bench.set({ r5: 7 }).halt().get('r5')).toBe(0);
  });
});

describe('vector catch', () => {
  it('halts at the reset handler, and lasts through the reset', () => {
    const bench = start();
    bench.write(AT.DEMCR, 1);
    bench.go();
    bench.write(AT.AIRCR, 0x05fa0004);
    expect([bench.run(100), bench.get('pc')]).toEqual(['halted', bench.at('Reset_Handler')]);
    expect([bench.read(AT.DFSR), bench.read(AT.DEMCR)]).toEqual([VCATCH, 1]);
  });

  it('halts at the first instruction of the HardFault handler', () => {
    const bench = start('crash').vector(HARDFAULT, 'count');
    bench.write(AT.DEMCR, 1 << 10);
    expect([bench.go(), bench.get('pc'), bench.get('r0')]).toEqual([
      'halted',
      bench.at('count'),
      0,
    ]);
    expect(bench.read(AT.DFSR)).toBe(VCATCH);
  });

  it('needs C_DEBUGEN', () => {
    const bench = start('crash').vector(HARDFAULT, 'count');
    bench.write(AT.DEMCR, 0x401);
    bench.control(0);
    expect(bench.run(100)).toBe('elapsed');
    bench.write(AT.AIRCR, 0x05fa0004);
    expect(bench.run(100)).toBe('elapsed');
  });
});

it("the ROM table leads to the Cortex-M0's three components", () => {
  const bench = start();
  const TABLE = 0xe00ff000;
  const bytes = (address: number) => Buffer.from(bench.words(address, 4)).readUInt32LE();
  const identify = (base: number) => [base, bytes(base + 0xfe0), bytes(base + 0xff0)];
  const entries = bench.words(TABLE, 4);
  expect(entries.map((entry) => entry & 3)).toEqual([3, 3, 3, 0]);
  const bases = entries.slice(0, 3).map((entry) => (TABLE + (entry & ~0xfff)) >>> 0);
  expect([TABLE, ...bases].map(identify)).toEqual([
    [TABLE, 0xbb471, 0xb105100d],
    [0xe000e000, 0xbb008, 0xb105e00d],
    [0xe0001000, 0xbb00a, 0xb105e00d],
    [0xe0002000, 0xbb00b, 0xb105e00d],
  ]);
});
