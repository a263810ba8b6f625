import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Simulation } from '../../src/sim/simulation.js';
import { fuzzOptions } from '../support/fuzz.js';

it('a tree of clocks counts and fires as a chain of dividers would', () => {
  const action = fc.record({
    cycles: fc.nat(15),
    kind: fc.constantFrom('divide', 'gate', 'schedule', 'rewind'),
    level: fc.nat(1),
    value: fc.integer({ min: 1, max: 4 }),
  });
  const property = fc.property(fc.array(action, { maxLength: 40, size: 'max' }), (actions) => {
    const sim = new Simulation(8e6);
    const upper = sim.crystal.derive('upper');
    const clocks = [upper, upper.derive('lower')];
    const fired: number[] = [];
    const event = clocks[1].event('event', () => fired.push(sim.now));

    const model = clocks.map(() => ({ running: true, divisor: 1, phase: 0, ticks: 0 }));
    const expected: number[] = [];
    let [now, due] = [0, Infinity];
    const tick = () => {
      now++;
      for (const divider of model) {
        if (!divider.running || ++divider.phase < divider.divisor) return;
        divider.phase = 0;
        divider.ticks++;
      }
      if (model[1].ticks === due) expected.push(now);
    };

    for (const { cycles, kind, level, value } of actions) {
      sim.scheduler.advanceTo(sim.now + cycles);
      for (let n = 0; n < cycles; n++) tick();
      const divider = model[level];
      if (kind === 'divide') {
        clocks[level].setDivisor(value);
        if (divider.divisor !== value) Object.assign(divider, { divisor: value, phase: 0 });
      } else if (kind === 'gate') {
        Object.assign(divider, { running: !divider.running, phase: 0 });
        clocks[level].setRunning(divider.running);
      } else if (kind === 'schedule') {
        event.after(value);
        due = model[1].ticks + value;
      } else {
        const saved = sim.state.save();
        event.cancel();
        clocks[level].setDivisor(9);
        sim.scheduler.advanceTo(sim.now + 50);
        sim.state.restore(saved);
      }
      expect(clocks.map(({ ticks }) => ticks)).toEqual(model.map(({ ticks }) => ticks));
    }
    expect(fired).toEqual(expected);
  });
  fc.assert(property, fuzzOptions(200));
});

it("a reset cancels a part's events and clears all but its retained state", () => {
  const sim = new Simulation(8e6);
  const part = sim.part('part');
  const [state, retained] = [part.state('a', { list: [1] }), part.retainedState('b', { n: 1 })];
  const event = part.event('event', () => {});
  state.list.push(2);
  retained.n = 2;
  event.after(5);
  part.reset();
  expect([state.list, retained.n, sim.scheduler.nextTime]).toEqual([[1], 2, Infinity]);
});
