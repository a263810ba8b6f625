// Interrupts, sleeps and wait loops, with every fast path on and with every one off.
import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Seen } from '../../../src/chip/cpu/feedback.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { addressOf } from '../../support/rig.js';
import { expectSame, pair, pairRunning, RUN, seeded, seeds } from './pair.js';

afterEach(() => vi.restoreAllMocks());

const NMI = 2;
const RAISED = [NMI, 14, 15, 26, 27, 28];

function crowd(seed: number) {
  const random = seeded(seed);
  const elf = buildFirmware({
    files: ['test/chip/translator/firmware/interrupts.c'],
    layout: random.pick(['internal', 'external'] as const),
    flags: ['-Os', ...[8, 9, 10, 11].map((high) => `-ffixed-r${high}`)],
  });
  const { segments } = parseImage(readFileSync(elf), { name: elf });
  const at = (name: string) => symbolAddress(elf, name);
  const bytes = new Uint8Array(Uint32Array.of(random.word()).buffer);
  const rigs = pair([...segments, { address: at('seed'), bytes }], random.pick([3, 20, 100]));
  rigs[1].chip.core.feedback.probeInterval = random.pick([1009, 5003, 20_011]);
  // Start-up is over before anything is raised.
  for (const rig of rigs) rig.run(20_000);
  return { random, rigs, at };
}

describe('a crowd of tasks and handlers runs the same, cycle for cycle', () => {
  test.each(seeds(10))('with random interrupts and restores: seed %i', (seed) => {
    const { random, rigs, at } = crowd(seed);
    const plainEntries = rigs.map(({ chip }) => vi.spyOn(chip.core.exceptions, 'enter'));
    let saved = rigs.map(({ chip }) => chip.sim.state.save());
    for (let slice = 1; slice <= 24; slice++) {
      const cycles = 1 + random.below(random.pick([100, 30_000, 100_000]));
      for (let count = random.below(4); count > 0; count--) {
        const [delay, exception] = [1 + random.below(cycles), random.pick(RAISED)];
        for (const rig of rigs) rig.chip.raise.sendAt(rig.now + delay, exception);
      }
      expect(rigs.map((rig) => rig.run(cycles))).toEqual(['elapsed', 'elapsed']);
      expectSame(rigs);
      if (slice % 8 === 3) saved = rigs.map(({ chip }) => chip.sim.state.save());
      // Each goes on from the other's state.
      if (slice % 8 === 6) rigs.forEach(({ chip }, n) => chip.sim.state.restore(saved[1 - n]));
    }
    expect(rigs[1].chip.core.exceptions.state.fault).toBeNull();
    expect(rigs[1].peek(at('rounds'))).toBeGreaterThan(20);
    const [all, left] = plainEntries.map((spy) => spy.mock.calls.length);
    expect(left).toBeLessThan(all / 4);
  });

  test.each(seeds(5))('with watchpoints on its stacks and its tick count: seed %i', (seed) => {
    const { random, rigs, at } = crowd(~seed);
    let halts = 0;
    for (let slice = 0; slice < 60; slice++) {
      const watched = random.pick([at('ticks'), at('stacks') + 4 * random.below(160)]);
      const [kind, before, cycles] = [
        random.pick([0, 5, 6, 7]),
        random.below(2),
        random.below(20_000),
      ];
      const [want, got] = rigs.map((rig) => {
        rig.write('DCB.DEMCR', 1 << 24);
        rig.write('DWT.COMP0', watched);
        rig.write('DWT.FUNCTION0', kind);
        rig.chip.backdoor.stopBeforeAccess = before === 1;
        rig.chip.backdoor.passOver('watchpoint');
        rig.write('DCB.DHCSR', RUN);
        return rig.run(cycles);
      });
      expect(got).toBe(want);
      expectSame(rigs);
      if (got === 'halted') halts++;
    }
    expect(halts).toBeGreaterThan(5);
  });
});

describe('a loop is skipped only if it does nothing but wait', () => {
  const helpers = `
    same: push {r4, lr}; movs r4, #1; pop {r4, pc}
    other: push {r5, r6, lr}; pop {r5, r6, pc}`;
  test.each([
    ['a branch to itself', '', true],
    ['a load from memory', 'ldr r1, [r0]; cmp r1, #5', true],
    ['calls that store different values in one place', 'bl same; bl other', true],
    ['a critical section', 'mrs r1, primask; cpsid i; msr primask, r1', true],
    ['a status register', `ldr r1, =${addressOf('UART.LSR')}; ldr r1, [r1]`, true],
    ['a count in a register', 'adds r1, #1', false],
    ['a count in a high register', 'movs r1, #1; add r12, r1', false],
    ['a count in memory', 'ldr r1, [r0]; adds r1, #1; str r1, [r0]; movs r1, #0', false],
    [
      'a count by STM',
      'ldr r2, [r0, #4]; adds r2, #1; stmia r0!, {r1, r2}; subs r0, #8; movs r2, #0',
      false,
    ],
    [
      'a count in the other stack pointer',
      'mrs r1, psp; adds r1, #4; msr psp, r1; movs r1, #0',
      false,
    ],
    ['a write to a register', `ldr r1, =${addressOf('SysTick.VAL')}; str r1, [r1]`, false],
    [
      'a read of the time',
      `ldr r1, =${addressOf('SysTick.VAL')}; ldr r1, [r1]; movs r1, #0`,
      false,
    ],
  ])('%s', (_, body, waits) => {
    const { elf, rigs, rig } = pairRunning(`
      ldr r0, =${addressOf('SysTick.CTRL')}; movs r1, #99; str r1, [r0, #4]; movs r1, #1; str r1, [r0]
      movs r5, #5; movs r6, #6; ldr r0, =0x800
      head: ${body}; b head
      ${helpers}`);
    rig.chip.core.feedback.probeInterval = 5003;
    for (const cycles of [30_000, 10_001, 9999, 777]) {
      for (const each of rigs) each.run(cycles);
      expectSame(rigs);
    }
    expect(rig.chip.core.feedback.has(symbolAddress(elf, 'head'), Seen.WaitLoop)).toBe(waits);
  });
});

test.each([
  ['spinning', 'nop'],
  ['asleep', 'wfi'],
])('a burst goes on across a thousand ticks, %s', (_, wait) => {
  const { rigs } = pairRunning(`
    ldr r0, =${addressOf('SysTick.CTRL')}; ldr r1, =799; str r1, [r0, #4]; str r1, [r0, #8]
    movs r1, #3; str r1, [r0]
    1: ${wait}; b 1b
    .global SysTick_Handler; .thumb_func
    SysTick_Handler: adds r7, #1; bx lr`);
  const bursts = rigs.map(({ chip }) => vi.spyOn(chip.core, 'run'));
  const before = rigs.map((rig) => (rig.run(5000), rig.chip.core.registers.slots[7]));
  for (const rig of rigs) rig.run(800_000);
  expectSame(rigs);
  expect(rigs[1].chip.core.registers.slots[7] - before[1]).toBe(1000);
  expect(bursts[0].mock.calls.length).toBeGreaterThan(1000);
  expect(bursts[1].mock.calls.length).toBeLessThan(30);
});

test('a wait for a 1 kHz tick that starts with the program is found within two probes', () => {
  const c = `#include "rc10001.h"
    void SysTick_Handler(void) {}
    int main(void) { SysTick_Config(8000); __asm__("wait: b wait"); }`;
  const elf = buildFirmware({ c });
  const [, rig] = pair(parseImage(readFileSync(elf), { name: elf }).segments, 10);
  const { feedback } = rig.chip.core;
  rig.run(2 * feedback.probeInterval + 8000);
  expect(feedback.has(symbolAddress(elf, 'wait'), Seen.WaitLoop)).toBe(true);
});
