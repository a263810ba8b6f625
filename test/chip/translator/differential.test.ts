import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Flow } from '../../../src/chip/cpu/hooks.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import type { Rig } from '../../support/rig.js';
import { expectSame, pair, RUN, seeded, seeds } from './pair.js';
import { DATA, MEMORIES, randomBody, RUNTIMES } from './random-program.js';

function randomPair(seed: number) {
  const random = seeded(seed);
  const { asm, body } = random.pick(RUNTIMES);
  const elf = buildFirmware({ asm, startup: false });
  const { segment, addresses } = randomBody(random, body);
  const { segments } = parseImage(readFileSync(elf), { name: elf });
  const externalBus = { strict: false, memories: MEMORIES };
  const rigs = pair([...segments, segment], random.pick([1, 2, 5]), { externalBus });
  return { random, addresses, rigs };
}

/** Counts each instruction and its branches, and how many ran on each engine. */
function count({ chip }: Rig, total: { interpreted: number; translated: number }) {
  const counts: Record<number, [number, number]> = {};
  const add = (engine: keyof typeof total, address: number, times: number, taken: number) => {
    total[engine] += times;
    counts[address] ??= [0, 0];
    counts[address][0] += times;
    counts[address][1] += taken;
  };
  chip.core.observe({
    retired: (address, _, flow) => add('interpreted', address, 1, flow === Flow.Next ? 0 : 1),
    retiredMany: (...counted) => add('translated', ...counted),
  });
  return counts;
}

describe('random programs end in the same state, cycle for cycle', () => {
  test.each(seeds(30))('with interrupts, faults, rewritten code and restores: seed %i', (seed) => {
    const { random, rigs } = randomPair(seed);
    const save = () => rigs.map(({ chip }) => chip.sim.state.save());
    let saved = save();
    for (let slice = 1; slice <= 20; slice++) {
      const cycles = 1 + random.below(6000);
      const [want, got] = rigs.map((rig) => rig.run(cycles));
      expect(got).toBe(want);
      expectSame(rigs);
      if (slice % 8 === 4) saved = save();
      if (slice % 8 === 7) rigs.forEach(({ chip }, n) => chip.sim.state.restore(saved[n]));
    }
  });

  test.each(seeds(20))('with breakpoints and watchpoints: seed %i', (seed) => {
    const { random, addresses, rigs } = randomPair(-seed);
    for (let slice = 0; slice < 60; slice++) {
      if (slice % 10 === 5) {
        // DWT functions: off, the PC, reads, writes, and both.
        const kind = random.pick([0, 4, 5, 6, 7, 7]);
        const data = random.pick([...DATA, 0xee0, 0x5000_4000]) + random.below(32);
        const watched = kind === 4 || random.below(6) === 0 ? random.pick(addresses) : data;
        const [mask, before] = [random.below(6), random.below(2)];
        const breakpoint = random.pick(addresses);
        for (const rig of rigs) {
          rig.write('DCB.DEMCR', 1 << 24);
          rig.write('DWT.COMP0', watched);
          rig.write('DWT.MASK0', mask);
          rig.write('DWT.FUNCTION0', kind);
          rig.chip.backdoor.stopBeforeAccess = before === 1;
          rig.chip.backdoor.setBreakInstructions([breakpoint]);
        }
      }
      const cycles = 1 + random.below(2000);
      const [want, got] = rigs.map((rig) => {
        const stop = [rig.run(cycles), rig.read('SCB.DFSR'), rig.chip.backdoor.watchedAccess];
        rig.write('SCB.DFSR', 0xf);
        if (stop[0] === 'halted') {
          rig.chip.backdoor.passOver('breakpoint');
          rig.chip.backdoor.passOver('watchpoint');
          rig.write('DCB.DHCSR', RUN);
        }
        return stop;
      });
      expect(got).toEqual(want);
      expectSame(rigs);
    }
  });

  test('and give the same counts for coverage, mostly from translated code', () => {
    const total = { interpreted: 0, translated: 0 };
    for (const seed of seeds(12)) {
      const { rigs } = randomPair(~seed << 8);
      const [want, got] = [count(rigs[0], { ...total }), count(rigs[1], total)];
      for (const rig of rigs) {
        rig.run(40_000);
        rig.chip.core.flushCounts();
      }
      expect(got, `seed ${seed}`).toEqual(want);
      expectSame(rigs);
    }
    expect(total.translated).toBeGreaterThan(total.interpreted);
  }, 600_000);
});
