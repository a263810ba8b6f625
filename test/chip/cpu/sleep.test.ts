import { expect, it } from 'vitest';
import { assemble, AT, CoreBench, IRQ0, PENDSV, SYSTICK } from '../../support/core-bench.js';

const elf = assemble(`
  wait: wfi
  woken: bkpt 0
  signal: sev; wfe; adds r0, #1
  await: wfe
  signalled: bkpt 0
  call: svc 0; b await
  return: bx lr`);
const [SLEEPONEXIT, SLEEPDEEP, SEVONPEND] = [2, 4, 16];

function asleep(pc: string, scr = 0, primask = 0) {
  const bench = new CoreBench(elf).set({ pc, special: primask });
  bench.write(AT.SCR, scr);
  expect(bench.go(Infinity)).toBe('idle');
  return bench;
}

it('WFI sleeps through a disabled interrupt, and is woken once it is enabled', () => {
  const bench = asleep('wait');
  bench.chip.raise.send(IRQ0);
  expect(bench.run(Infinity)).toBe('idle');
  const start = bench.now;
  bench.write(AT.ISER, 1);
  bench.run(100);
  expect([bench.now - start, bench.exception]).toEqual([16, IRQ0]);
  expect(bench.stackedPc).toBe(bench.at('woken'));
});

it('WFI wakes under PRIMASK without entering the handler', () => {
  const bench = asleep('wait', 0, 1);
  bench.chip.raise.send(PENDSV);
  bench.run(100);
  expect([bench.get('pc'), bench.exception]).toEqual([bench.at('woken'), 0]);
});

it('WFI in a handler is not woken by an exception that cannot preempt it', () => {
  const bench = new CoreBench(elf).vector(SYSTICK, 'wait');
  bench.chip.raise.send(SYSTICK);
  bench.step();
  bench.chip.raise.send(PENDSV);
  expect(bench.go(Infinity)).toBe('idle');
});

it('SEV lets one WFE through', () => {
  expect(asleep('signal').halt().get('r0')).toBe(1);
});

it('an exception leaves an event for the next WFE', () => {
  const bench = new CoreBench(elf).vector(11, 'return').set({ pc: 'call' });
  expect([bench.go(), bench.get('pc')]).toEqual(['halted', bench.at('signalled')]);
});

it('WFE is woken by an exception that is taken, but not under PRIMASK', () => {
  const ends = [0, 1].map((primask) => {
    const bench = asleep('await', 0, primask);
    bench.chip.raise.send(PENDSV);
    return bench.run(Infinity);
  });
  expect(ends).toEqual(['halted', 'idle']);
});

it('with SEVONPEND a disabled interrupt ends WFE, but only as it becomes pending', () => {
  const bench = asleep('await', SEVONPEND);
  bench.chip.raise.send(IRQ0);
  expect([bench.run(100), bench.get('pc')]).toEqual(['halted', bench.at('signalled')]);
  bench.set({ pc: 'await' }).chip.raise.send(IRQ0);
  expect(bench.go(Infinity)).toBe('idle');
});

it('SLEEPONEXIT keeps thread mode from running between interrupts', () => {
  const bench = asleep('wait', SLEEPONEXIT).vector(PENDSV, 'return');
  bench.chip.raise.send(PENDSV);
  expect(bench.run(Infinity)).toBe('idle');
  bench.write(AT.SCR, 0);
  bench.chip.raise.send(PENDSV);
  expect([bench.run(100), bench.get('pc')]).toEqual(['halted', bench.at('woken')]);
});

it('deep sleep stops SysTick until the WAKEUP pin ends it', () => {
  const bench = new CoreBench(elf).set({ pc: 'wait' });
  bench.drive('WAKEUP', 0);
  bench.write(AT.ICPR, 1);
  bench.write(AT.ISER, 1);
  bench.write(AT.SCR, SLEEPDEEP);
  bench.write(AT.SYST_CSR, 3);
  expect(bench.go(1 << 25)).toBe('elapsed');
  expect(bench.read(AT.SYST_CVR)).toBe(0xffffff);
  bench.drive('WAKEUP', 1);
  bench.run(100);
  expect([bench.exception, bench.read(AT.SYST_CVR)]).toEqual([IRQ0, 0xffffff - 16]);
});
