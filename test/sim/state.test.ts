import fc from 'fast-check';
import { expect, it } from 'vitest';
import { StateStore } from '../../src/sim/state.js';
import { fuzzOptions } from '../support/fuzz.js';

it('shares what has not changed between saves', () => {
  const store = new StateStore();
  const busy = store.declare('busy', { fifo: [1] });
  store.declare('quiet', { fifo: [1] });
  const first = store.save().values;
  busy.fifo.push(2);
  const second = store.save().values;
  expect(second.quiet).toBe(first.quiet);
  expect([first.busy, second.busy]).toEqual([{ fifo: [1] }, { fifo: [1, 2] }]);
});

it('saves and restores every change, however slight', () => {
  const alike = [null, 0, '0', false, [], {}, [0], { 0: 0 }, [[]], { a: 0, b: 0 }, { b: 0, a: 0 }];
  const value = fc.constantFrom<unknown>(...alike);
  const property = fc.property(fc.array(value), (values) => {
    const store = new StateStore();
    const live = store.declare<{ value: unknown }>('part', { value: null });
    const saves = values.map((each) => ((live.value = each), store.save()));
    const restored = saves.map((saved) => (store.restore(saved), live.value));
    expect(JSON.stringify(restored)).toBe(JSON.stringify(values));
  });
  fc.assert(property, fuzzOptions());
});
