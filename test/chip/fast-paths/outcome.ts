import { expect } from 'vitest';
import type { Chip } from '../../../src/chip/chip.js';

/** A chip, and whatever the outside has seen of it. */
interface Logged {
  readonly chip: Chip;
  readonly log: readonly string[];
}

/** The events that make a waveform's edges exist only while something listens. */
const EDGE_EVENT = /"\w+\.(sclk|match\d|txd|edge)":\d+,?/g;

export function outcomeOf({ chip, log }: Logged) {
  const { values, memories } = chip.sim.state.save();
  const pages = Object.values(memories).flatMap((groups) => groups.flatMap((group) => group ?? []));
  const state = JSON.stringify(values).replace(EDGE_EVENT, '').replaceAll(',}', '}');
  const bytes = pages.map((page) => page && Buffer.from(page).toString('base64'));
  return { log, state, bytes, pins: chip.pads.all.map((pad) => pad.reading).join('') };
}

export function expectSame(board: Logged, reference: Logged) {
  const [got, want] = [outcomeOf(board), outcomeOf(reference)];
  // Comparing text first is much quicker, and the deep comparison then shows what differs.
  if (JSON.stringify(got) === JSON.stringify(want)) return;
  const unpacked = (outcome: typeof got) => ({ ...outcome, state: JSON.parse(outcome.state) });
  expect(unpacked(got)).toEqual(unpacked(want));
}
