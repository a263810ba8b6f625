import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Lane } from '../../src/view/lane.js';
import { DENSE, NOT_RECORDED, type Segments } from '../../src/view/protocol.js';

const SEEDED = { seed: 18, numRuns: 200 };
/** A pin's level at each cycle, in runs of all lengths. */
const levels = fc
  .array(fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 60 })), {
    minLength: 1,
    size: 'medium',
  })
  .map((runs) => runs.flatMap((length, index) => Array<number>(length).fill(index % 2)));

function laneOf(values: number[], start = 0): Lane {
  const lane = new Lane();
  values.forEach((value, time) => lane.set(start + time, value));
  return lane;
}

const shownAt = ({ times, values }: Segments, time: number) =>
  values[times.findLastIndex((each) => each <= time)];

test('a window shows the true level, or a crowd where there is one, in a bounded size', () => {
  fc.assert(
    fc.property(levels, fc.nat(100), fc.integer({ min: 1, max: 20 }), (values, from, grain) => {
      const window = laneOf(values).window(from, values.length, grain);
      for (let time = from; time < values.length; time++) {
        const shown = shownAt(window, time);
        const near = values.slice(Math.max(0, time - grain - 1), time + grain + 1);
        expect(shown === DENSE ? new Set(near).size === 2 : shown === values[time]).toBe(true);
      }
      expect(window.times.length).toBeLessThanOrEqual((3 * values.length) / grain + 4);
    }),
    SEEDED,
  );
});

test('a splice changes its own stretch, and nothing else', () => {
  fc.assert(
    fc.property(levels, levels, fc.nat(200), (own, other, from) => {
      const lane = laneOf(own);
      lane.splice(from, from + other.length, laneOf(other, from));
      const times = Array.from({ length: own.length + other.length + from }, (_, time) => time);
      expect(times.map((time) => lane.valueAt(time))).toEqual(
        times.map((time) => other[time - from] ?? own[time] ?? own.at(-1)),
      );
    }),
    SEEDED,
  );
});

test('the ends of a gap are not edges, and do not spoil a duty', () => {
  const period = [1, 0, 0, 0];
  const lane = laneOf([...period, ...period, ...period, NOT_RECORDED, NOT_RECORDED, 1, 1, 0]);
  expect([lane.edge(0, 1), lane.edge(9, 1), lane.edge(16, -1), lane.edge(1, -1)]).toEqual([
    1,
    16,
    9,
    undefined,
  ]);
  expect(lane.duty(12, 13)).toBe(0.25);
  expect(lane.duty(12, 16)).toBeUndefined();
});
