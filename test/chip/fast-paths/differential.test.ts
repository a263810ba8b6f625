import { describe, expect, test } from 'vitest';
import { seeded, seeds } from '../translator/pair.js';
import { RandomBoard } from './board.js';

/** The events that make a waveform's edges exist only while something listens. */
const EDGE_EVENT = /"\w+\.(sclk|match\d|txd|edge)":\d+,?/g;

function outcomeOf({ chip, log }: RandomBoard) {
  const { values, memories } = chip.sim.state.save();
  const pages = Object.values(memories).flatMap((groups) => groups.flatMap((group) => group ?? []));
  const state = JSON.stringify(values).replace(EDGE_EVENT, '').replaceAll(',}', '}');
  const bytes = pages.map((page) => page && Buffer.from(page).toString('base64'));
  return { log, state, bytes, pins: chip.pads.all.map((pad) => pad.reading).join('') };
}

function expectSame(board: RandomBoard, reference: RandomBoard) {
  const [got, want] = [outcomeOf(board), outcomeOf(reference)];
  // Comparing text first is much quicker, and the deep comparison then shows what differs.
  if (JSON.stringify(got) === JSON.stringify(want)) return;
  const unpacked = (outcome: typeof got) => ({ ...outcome, state: JSON.parse(outcome.state) });
  expect(unpacked(got)).toEqual(unpacked(want));
}

describe('random traffic on a random board', () => {
  test.each(seeds(40))('is the same with fast paths, listeners and a restore (%i)', (seed) => {
    const { below } = seeded(seed);
    const [plain, fast, listened, restored] = [false, true, true, true].map(
      (translate) => new RandomBoard(seed, translate),
    );
    const share = 1 + below(4);
    for (const pad of listened.chip.pads.all) if (below(share) === 0) pad.listen(() => {});

    for (let until = 0, cut = 0; cut < 5; cut++) {
      until += 1 + below(12_000);
      for (const { chip } of [plain, fast, listened]) chip.run(until);
      if (cut > 2) restored.chip.run(until);
      if (cut === 2) {
        // It is restored in the middle of a word of its own, if it has one.
        restored.chip.run(below(3000));
        restored.chip.sim.state.restore(fast.chip.sim.state.save());
        restored.log.length = 0;
      }
      expectSame(fast, plain);
      expectSame(listened, plain);
    }
    // Warnings are given once in a process, so the restored board may give some again.
    expect({ ...outcomeOf(restored), log: [] }).toEqual({ ...outcomeOf(plain), log: [] });
  });
});
