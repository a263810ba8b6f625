// Programs that could be slow with the translator. They are judged by counts, never by time.
import { afterEach, expect, test, vi } from 'vitest';
import { Bus } from '../../../src/chip/bus/bus.js';
import { symbolAddress } from '../../support/firmware.js';
import type { Rig } from '../../support/rig.js';
import { expectSame, pairRunning, RUN } from './pair.js';

afterEach(() => vi.restoreAllMocks());

/** How many instructions are interpreted in 20,000 cycles, once the program has warmed up. */
function interpreted(rig: Rig) {
  const { core } = rig.chip;
  let [count, translated] = [0, 0];
  const stop = core.observe({
    retired: () => count++,
    retiredMany: (_, times) => (translated += times),
  });
  rig.run(20_000);
  core.flushCounts();
  count = translated = 0;
  expect(rig.run(20_000)).toBe('elapsed');
  core.flushCounts();
  stop();
  // A core that has stopped interprets nothing either. No instruction here takes ten cycles.
  expect(count + translated).toBeGreaterThan(2000);
  return count;
}

/** Gives a function that says how many modules have been made since. */
function countCompilations() {
  const { Instance } = WebAssembly;
  const spy = vi.spyOn(WebAssembly, 'Instance').mockImplementation(function (module, imports) {
    return new Instance(module, imports);
  });
  return () => spy.mock.calls.length;
}

test('a program is as fast after many loads as after one', () => {
  const { image, rig } = pairRunning('adds r0, #1; adds r1, r0; b main');
  for (let load = 0; load < 8; load++) {
    rig.chip.load(image);
    rig.run(5000);
  }
  expect(interpreted(rig)).toBeLessThan(50);
});

test('a load that has once met a peripheral reads memory directly again', () => {
  const { rig } = pairRunning(`ldr r1, =0xe000ed00
    1: ldr r0, [r1]; mov r1, sp; b 1b`);
  expect(interpreted(rig)).toBeLessThan(50);
  const read = vi.spyOn(Bus.prototype, 'read');
  expect(rig.run(20_000)).toBe('elapsed');
  expect(rig.chip.core.translatedUnits).toBeGreaterThan(0);
  expect(read).not.toHaveBeenCalled();
});

test('a nested critical section stays translated while an exception waits', () => {
  const { rig } = pairRunning(`cpsid i; ldr r0, =0xe000ed04; ldr r1, =1 << 28; str r1, [r0]
    1: mrs r1, primask; cpsid i; adds r2, #1; msr primask, r1; b 1b`);
  expect(interpreted(rig)).toBeLessThan(50);
});

test('stopping at a breakpoint again and again compiles nothing, and its removal is noticed', () => {
  const { elf, rig } = pairRunning(`movs r0, #200
    1: subs r0, #1; bne 1b
    .global stop
    stop: nop; b main`);
  const { backdoor } = rig.chip;
  const passes = (count: number) => {
    for (let pass = 0; pass < count; pass++) {
      backdoor.setBreakInstructions([symbolAddress(elf, 'stop')]);
      expect(rig.run(5000)).toBe('halted');
      // gdb takes a breakpoint out to step over it.
      backdoor.setBreakInstructions([]);
      rig.write('DCB.DHCSR', RUN);
      rig.run(1);
    }
  };
  passes(15);
  const compilations = countCompilations();
  passes(20);
  expect(compilations()).toBe(0);
  rig.run(200_000);
  expect(compilations()).toBeGreaterThan(0);
  expect(interpreted(rig)).toBeLessThan(50);
});

test('functions that all get hot at once are compiled a few at a time', () => {
  const { rig } = pairRunning(
    `ldr r4, =functions + 1; movs r5, #100
    1: blx r4; adds r4, #8; subs r5, #1; bne 1b
    b main
    .ltorg
    functions: .rept 100; push {lr}; adds r6, #1; nop; pop {pc}; .endr`,
    1000,
  );
  rig.run(1);
  const compilations = countCompilations();
  for (let slice = 0; slice < 250; slice++) {
    const before = compilations();
    rig.run(1 << 18);
    expect(compilations() - before).toBeLessThan(20);
  }
  expect(compilations()).toBeGreaterThan(50);
});

test.each([
  ['branches past code that never runs', '.rept 2000; bne 1f; udf; 1:\n.endr'],
  [
    'nested loops',
    Array.from({ length: 500 }, (_, n) =>
      n < 250 ? `h${n}: nop` : `bne 1f; b h${499 - n}; 1:`,
    ).join('\n'),
  ],
])('a huge function of %s is translated', (_, body) => {
  const { rigs, rig } = pairRunning(`movs r0, #1\n${body}\nbl main`, 2);
  for (const each of rigs) each.run(100_000);
  expect(rig.chip.core.translatedUnits).toBeGreaterThan(0);
  expectSame(rigs);
});
