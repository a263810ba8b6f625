import { expect, test } from 'vitest';
import { Simulation } from '../../src/sim/simulation.js';

function setUp() {
  const sim = new Simulation(8_000_000);
  sim.warnings.locate = () => 0x100 + sim.now;
  return { sim, part: sim.part('WDT') };
}

test('only the first use of a ruling is kept, with its place and time', () => {
  const { sim, part } = setUp();
  sim.scheduler.advanceTo(4);
  part.assume('wdt-wrong-feed');
  sim.scheduler.advanceTo(8);
  part.assume('wdt-gated');
  sim.part('other').assumption('wdt-wrong-feed').use();
  expect(sim.assumptions.used).toMatchObject([
    { name: 'wdt-wrong-feed', pc: 0x104, time: 4 },
    { name: 'wdt-gated', pc: 0x108, time: 8 },
  ]);
});

test('a replay adds nothing, and does not use the ruling up', () => {
  const { sim, part } = setUp();
  sim.replaying = true;
  part.assume('wdt-gated');
  expect(sim.assumptions.used).toEqual([]);
  sim.replaying = false;
  part.assume('wdt-gated');
  expect(sim.assumptions.used).toHaveLength(1);
});

test('an assumption that a part has kept counts again after the list is forgotten', () => {
  const { sim, part } = setUp();
  const kept = part.assumption('wdt-gated');
  kept.use();
  sim.assumptions.forget();
  expect(sim.assumptions.used).toEqual([]);
  kept.use();
  expect(sim.assumptions.used).toHaveLength(1);
});
