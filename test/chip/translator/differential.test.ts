import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Flow } from '../../../src/chip/cpu/hooks.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import type { Rig } from '../../support/rig.js';
import { expectSame, pair, RUN } from './pair.js';
import { DATA, randomBody, RUNTIMES, seeded } from './random-program.js';

const SEEDS = Number(process.env.FUZZ_RUNS ?? 20);

function randomPair(seed: number) {
  const random = seeded(seed);
  const { asm, body } = random.pick(RUNTIMES);
  const elf = buildFirmware({ asm, startup: false });
  const { segment, addresses } = randomBody(random, body);
  const { segments } = parseImage(readFileSync(elf), { name: elf });
  return { random, addresses, rigs: pair([...segments, segment], random.pick([1, 3, 20])) };
}

function count({ chip }: Rig) {
  const counts: Record<number, [number, number]> = {};
  const retiredMany = (address: number, times: number, taken: number) => {
    counts[address] ??= [0, 0];
    counts[address][0] += times;
    counts[address][1] += taken;
  };
  chip.core.observe({
    retired: (address, _, flow) => retiredMany(address, 1, flow === Flow.Next ? 0 : 1),
    retiredMany,
  });
  return counts;
}

describe('random programs end in the same state, cycle for cycle', () => {
  const seeds = (first: number) => Array.from({ length: SEEDS }, (_, index) => index * 3 + first);

  test.each(seeds(0))('with interrupts, faults and rewritten code: seed %i', (seed) => {
    const { random, rigs } = randomPair(seed);
    let translated = 0;
    for (let slice = 0; slice < 20; slice++) {
      const cycles = 1 + random.below(4000);
      const [want, got] = rigs.map((rig) => rig.run(cycles));
      expect(got).toBe(want);
      expectSame(rigs);
      translated += rigs[1].chip.core.translatedUnits;
    }
    expect(translated > 0 || rigs[0].chip.insight.lockup !== null).toBe(true);
  });

  test.each(seeds(1))('with breakpoints and watchpoints: seed %i', (seed) => {
    const { random, addresses, rigs } = randomPair(seed);
    for (let slice = 0; slice < 60; slice++) {
      if (slice % 10 === 5) {
        const watched = random.pick([...DATA, 0xee0]) + random.below(32);
        const [mask, kind, before] = [random.below(3), random.pick([0, 5, 6, 7]), random.below(2)];
        const breakpoint = random.pick(addresses);
        for (const rig of rigs) {
          rig.write('DCB.DEMCR', 1 << 24);
          rig.write('DWT.COMP0', watched);
          rig.write('DWT.MASK0', mask);
          rig.write('DWT.FUNCTION0', kind);
          rig.chip.insight.stopBeforeAccess = before === 1;
          rig.chip.insight.setBreakInstructions([breakpoint]);
        }
      }
      const cycles = 1 + random.below(2000);
      const [want, got] = rigs.map((rig) => {
        const stop = [rig.run(cycles), rig.read('SCB.DFSR'), rig.chip.insight.watchedAccess];
        rig.write('SCB.DFSR', 0xf);
        if (stop[0] === 'halted') {
          rig.chip.insight.passOver('breakpoint');
          rig.chip.insight.passOver('watchpoint');
          rig.write('DCB.DHCSR', RUN);
        }
        return stop;
      });
      expect(got).toEqual(want);
      expectSame(rigs);
    }
  });

  test.each(seeds(2))('and give the same counts for coverage: seed %i', (seed) => {
    const { rigs } = randomPair(seed);
    const [want, got] = rigs.map((rig) => {
      const counts = count(rig);
      rig.run(30_000);
      rig.chip.core.flushCounts();
      return counts;
    });
    expect(got).toEqual(want);
    expectSame(rigs);
  });
});
