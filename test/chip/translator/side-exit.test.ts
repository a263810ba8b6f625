// Moments that random programs seldom reach.
import { expect, test } from 'vitest';
import { symbolAddress } from '../../support/firmware.js';
import { addressOf } from '../../support/rig.js';
import { expectSame, pairRunning, RUN } from './pair.js';

test('flags that the next pass of a loop overwrites are right wherever a run ends', () => {
  const { rigs } = pairRunning(`
    1: mov r8, r0; mov r9, r0; adds r0, #1
       lsls r1, r0, #30; bcs 2f; cmp r0, r1
    2: mov r10, r0; b 1b`);
  for (let cycles = 200; cycles < 260; cycles++) {
    for (const rig of rigs) rig.run(cycles);
    expectSame(rigs);
  }
  expect(rigs[1].chip.core.translatedUnits).toBeGreaterThan(0);
});

test('a watchpoint catches a timer that is being polled', () => {
  const { rigs } = pairRunning(`
       ldr r0, =${addressOf('SysTick.CTRL')}; movs r1, #99; str r1, [r0, #4]; movs r1, #1; str r1, [r0]
    1: ldr r1, [r0, #8]; nop; b 1b`);
  for (const rig of rigs) {
    rig.write('DCB.DEMCR', 1 << 24);
    rig.write('DWT.MASK0', 0);
    rig.write('DWT.FUNCTION0', 5);
  }
  for (let cycles = 1000; cycles < 1005; cycles++) {
    for (const rig of rigs) {
      rig.write('DWT.COMP0', 0xf00);
      rig.write('DCB.DHCSR', RUN);
      expect(rig.run(cycles)).toBe('elapsed');
      expect(rig.chip.core.translatedUnits > 0).toBe(rig.chip.config.translate);
      rig.write('DWT.COMP0', addressOf('SysTick.VAL'));
      expect(rig.run(5000)).toBe('halted');
    }
    expectSame(rigs);
  }
});

test('a stack that grows in a hot loop keeps its high-water mark', () => {
  const { rigs } = pairRunning('movs r0, #200; 1: push {r0}; subs r0, #1; bne 1b; 2: b 2b');
  for (const rig of rigs) rig.run(5000);
  expectSame(rigs);
  expect(rigs[1].chip.core.translatedUnits).toBeGreaterThan(0);
});

test('code that changes while a big unit is between two stages is not run as it was', () => {
  const { elf, rigs, rig } = pairRunning('1: first: .rept 200; adds r0, #1; .endr; b 1b', 100);
  const first = symbolAddress(elf, 'first');
  // One of these falls between two stages, which are several passes apart.
  for (let immediate = 2; rig.chip.core.translatedUnits === 0; immediate++) {
    expect(immediate).toBeLessThan(40);
    for (const each of rigs) each.run(immediate * 3000);
    if (rig.chip.core.translatedUnits > 0) break;
    for (const each of rigs) each.write((first + 4) & ~3, 0x3001_3000 + immediate);
  }
  for (const each of rigs) each.run(10_000);
  expectSame(rigs);
});
