import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import type { ChipConfig } from '../../../src/chip/config.js';
import { parseImage, type Segment } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { Rig } from '../../support/rig.js';

/** DHCSR with debug enabled and the core running. */
export const RUN = 0xa05f_0001;

/** `runs` seeds, or more with FUZZ_RUNS. */
export function seeds(runs: number) {
  const { seed, numRuns } = fuzzOptions(runs);
  return Array.from({ length: numRuns }, (_, index) => seed + index);
}

export function seeded(seed: number) {
  let state = Math.imul(seed + 1, 0x9e37_79b9) | 1;
  const word = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  const below = (limit: number) => (word() >>> 4) % limit;
  return { word, below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}

export type Random = ReturnType<typeof seeded>;

/** The same program on a chip that interprets, and on one that translates at the given heat. */
export function pair(segments: readonly Segment[], hot: number, config: Partial<ChipConfig> = {}) {
  return [false, true].map((translate) => {
    const rig = new Rig(new Chip({ ...config, translate }));
    rig.chip.core.feedback.hot = hot;
    rig.chip.load({ segments });
    rig.write('DCB.DHCSR', RUN);
    return rig;
  });
}

/** A pair whose `main` is some assembly. */
export function pairRunning(code: string, hot = 10) {
  const asm = `.global main\n.thumb_func\nmain: ${code}`;
  const elf = buildFirmware({ asm, layout: 'external' });
  const image = parseImage(readFileSync(elf), { name: elf });
  const rigs = pair(image.segments, hot);
  return { elf, image, rigs, rig: rigs[1] };
}

function stateOf(chip: Chip) {
  const { values, memories } = chip.sim.state.save();
  const pages = Object.values(memories).flatMap((groups) => groups.flatMap((group) => group ?? []));
  return { ...values, pages: pages.map((page) => page && Buffer.from(page).toString('base64')) };
}

export function expectSame([interpreted, translated]: { chip: Chip }[]) {
  const [want, got] = [stateOf(interpreted.chip), stateOf(translated.chip)];
  // Comparing text first is much quicker, and the deep comparison then shows what differs.
  if (JSON.stringify(got) !== JSON.stringify(want)) expect(got).toEqual(want);
}
