import { expect, it } from 'vitest';
import { Simulation } from '../../src/sim/simulation.js';

function deferredAt30() {
  const sim = new Simulation(1e6);
  const countdown = new Int32Array(4);
  sim.scheduler.shareCountdown(countdown);
  const events = sim.part('part').deferrableEvents();
  const fired: number[] = [];
  const event = events.event('event', () => fired.push(events.ticks));
  event.at(30);
  events.defer(true);
  return { scheduler: sim.scheduler, countdown, events, event, fired };
}

it('lets a burst run past a deferred event, which fires at its own tick on catching up', () => {
  const { scheduler, countdown, events, fired } = deferredAt30();
  scheduler.beginBurst(100);
  expect([countdown[0], scheduler.countAtNextAlarm]).toEqual([100, 70]);
  countdown[0] = 71;
  scheduler.catchUp();
  expect(fired).toEqual([]);
  countdown[0] = 60;
  scheduler.catchUp();
  expect([fired, events.ticks, countdown[0]]).toEqual([[30], 40, 60]);
});

it('cuts the burst short when the deferral ends', () => {
  const { scheduler, countdown, events } = deferredAt30();
  scheduler.beginBurst(100);
  events.defer(false);
  expect(countdown[0]).toBe(30);
});

it('is not idle until a deferred event has fired', () => {
  const { scheduler, fired } = deferredAt30();
  expect([scheduler.idle, scheduler.nextTime]).toEqual([false, 30]);
  scheduler.advanceTo(30);
  expect([scheduler.idle, fired]).toEqual([true, [30]]);
});
