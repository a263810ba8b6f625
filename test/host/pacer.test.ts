import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Pacer } from '../../src/host/pacer.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A 1 MHz simulation that is asleep between events. */
function sleeper(speed: number, period: number) {
  const paced = {
    now: 0,
    frequency: 1e6,
    canAdvance: true,
    hasDeadline: false,
    calls: 0,
    get quietUntil() {
      return (Math.floor(this.now / period) + 1) * period;
    },
    advance(until: number) {
      this.now = until;
      this.calls++;
    },
  };
  const pacer = new Pacer(paced, speed);
  pacer.restart();
  return { paced, pacer };
}

it.each([1, 0.25, 40])('keeps to %s times real time', (speed) => {
  const { paced } = sleeper(speed, 1000);
  vi.advanceTimersByTime(2000);
  expect(paced.now / speed / 1000).toBeGreaterThan(1990);
  expect(paced.now / speed / 1000).toBeLessThan(2001);
});

it('wakes seldom while the chip sleeps, and not at all while it is halted', () => {
  const { paced } = sleeper(1, Infinity);
  vi.advanceTimersByTime(1000);
  expect(paced.now).toBeGreaterThan(970_000);
  expect(paced.calls).toBeLessThan(60);
  paced.canAdvance = false;
  vi.advanceTimersByTime(100);
  expect(vi.getTimerCount()).toBe(0);
});

it('does not make up for the time that it was held', () => {
  const { paced, pacer } = sleeper(1, 1000);
  const release = pacer.hold();
  vi.advanceTimersByTime(5000);
  expect(paced.now).toBe(0);
  release();
  vi.advanceTimersByTime(50);
  expect(paced.now).toBeGreaterThan(40_000);
  expect(paced.now).toBeLessThan(51_000);
});

it('lets no time pass when idle at full speed, unless a deadline lies ahead', () => {
  const { paced, pacer } = sleeper(Infinity, Infinity);
  const onIdle = vi.fn();
  pacer.idled.on(onIdle);
  vi.advanceTimersByTime(1000);
  expect([paced.now, vi.getTimerCount()]).toEqual([0, 0]);
  expect(onIdle).toHaveBeenCalledOnce();
  paced.hasDeadline = true;
  pacer.wake();
  vi.advanceTimersByTime(1000);
  expect(paced.now).toBeGreaterThan(970_000);
});
