import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Scheduler } from '../../src/sim/scheduler.js';
import { fuzzOptions } from '../support/fuzz.js';

it('rings each alarm once, at its latest setting, with ties in order of creation', () => {
  const setting = fc.tuple(fc.nat(5), fc.oneof(fc.nat(8), fc.constant(Infinity)));
  const property = fc.property(fc.array(setting, { maxLength: 20 }), (settings) => {
    const scheduler = new Scheduler();
    const rung: number[][] = [];
    const alarms = [0, 1, 2, 3, 4, 5].map((n) =>
      scheduler.createAlarm(() => rung.push([n, scheduler.now])),
    );
    for (const [n, time] of settings) scheduler.set(alarms[n], time);
    scheduler.advanceTo(4);
    scheduler.advanceTo(10);
    const due = [...new Map(settings)].filter(([, time]) => time !== Infinity);
    expect(rung).toEqual(due.sort((a, b) => a[1] - b[1] || a[0] - b[0]));
    expect([scheduler.now, scheduler.nextTime]).toEqual([10, Infinity]);
  });
  fc.assert(property, fuzzOptions());
});

it('tells the time within a burst, and cuts the burst short for a new alarm', () => {
  const scheduler = new Scheduler();
  const countdown = new Int32Array(4);
  scheduler.shareCountdown(countdown);
  scheduler.setPeriod(3);
  scheduler.beginBurst(100);
  expect(countdown[0]).toBe(34);
  countdown[0] -= 4;
  expect(scheduler.now).toBe(12);
  scheduler.set(
    scheduler.createAlarm(() => {}),
    19,
  );
  expect([scheduler.now, countdown[0]]).toEqual([12, 3]);
  scheduler.endBurst();
  countdown[0] -= 2;
  expect(scheduler.now).toBe(18);
});

it('keeps exact time far beyond 32 bits, with no limit on the burst', () => {
  const scheduler = new Scheduler();
  scheduler.advanceTo(2 ** 50 + 1);
  scheduler.beginBurst(Infinity);
  expect(scheduler.now).toBe(2 ** 50 + 1);
});

it('refuses an alarm that keeps ringing in one cycle, but not one that lets time pass', () => {
  const scheduler = new Scheduler();
  let gap = 1;
  const alarm = scheduler.createAlarm(() => scheduler.set(alarm, scheduler.now + gap));
  scheduler.set(alarm, 1);
  scheduler.advanceTo(200_000);
  gap = 0;
  expect(() => scheduler.advanceTo(200_001)).toThrow('an event repeats without time passing');
});

it('knows which alarms would have had their turn in the cycle that is under way', () => {
  const scheduler = new Scheduler();
  const passed = () => [early, late].map((alarm) => scheduler.hasPassed(alarm, 5));
  const seen: boolean[][] = [];
  const early = scheduler.createAlarm(() => {});
  const middle = scheduler.createAlarm(() => seen.push(passed()));
  const late = scheduler.createAlarm(() => {});
  scheduler.set(middle, 5);
  scheduler.advanceTo(4);
  seen.push(passed());
  scheduler.advanceTo(5);
  expect([...seen, passed()]).toEqual([
    [false, false],
    [true, false],
    [true, true],
  ]);
});
