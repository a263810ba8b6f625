import { describe, expect, test } from 'vitest';
import { seeded, seeds } from '../translator/pair.js';
import { RandomBoard } from './board.js';
import { expectSame, outcomeOf } from './outcome.js';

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
