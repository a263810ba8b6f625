import { expect } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import type { Segment } from '../../../src/formats/image.js';
import { Rig } from '../../support/rig.js';

/** DHCSR with debug enabled and the core running. */
export const RUN = 0xa05f_0001;

/** The same program on a chip that interprets, and on one that translates at the given heat. */
export function pair(segments: readonly Segment[], hot: number) {
  return [false, true].map((translate) => {
    const rig = new Rig(new Chip({ translate }));
    rig.chip.core.profile.hot = hot;
    rig.chip.load({ segments });
    rig.write('DCB.DHCSR', RUN);
    return rig;
  });
}

export function stateOf(chip: Chip) {
  const { values, memories } = chip.sim.state.save();
  const pages = Object.values(memories).flatMap((groups) => groups.flatMap((group) => group ?? []));
  return { ...values, pages: pages.map((page) => page && Buffer.from(page).toString('base64')) };
}

export function expectSame([interpreted, translated]: { chip: Chip }[]) {
  const [want, got] = [stateOf(interpreted.chip), stateOf(translated.chip)];
  // Comparing text first is much quicker, and the deep comparison then shows what differs.
  if (JSON.stringify(got) !== JSON.stringify(want)) expect(got).toEqual(want);
}
