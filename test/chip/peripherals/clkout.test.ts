import { describe, expect, it } from 'vitest';
import { countEvents } from '../../support/events.js';
import { Rig } from '../../support/rig.js';

function start(divisor: number, systemDivisor = 1) {
  const rig = new Rig();
  const edges = rig.record('CLKOUT');
  const began = rig.now;
  rig.write('SYSCON.AHBCLKDIV', systemDivisor);
  rig.enableClocks(13);
  rig.write('SYSCON.CLKOUTDIV', divisor);
  return { rig, times: () => edges.map(([cycle]) => cycle - began) };
}

describe('CLKOUT', () => {
  it.each([
    [2, 1, [1, 2, 3, 4]],
    [5, 1, [3, 5, 8, 10]],
    [255, 1, [128, 255, 383, 510]],
    [4, 3, [6, 12, 18, 24]],
    [0, 1, []],
  ])('divides by %i after a system divisor of %i', (divisor, systemDivisor, expected) => {
    const { rig, times } = start(divisor, systemDivisor);
    rig.run(600);
    expect(times().slice(0, 4)).toEqual(expected);
    expect(rig.warnings).toEqual([]);
  });

  it('says that it shows an undivided clock at half its rate', () => {
    const { rig, times } = start(1);
    rig.run(3);
    expect(times()).toEqual([1, 2, 3]);
    expect(rig.warnings).toEqual([expect.stringContaining('half its true rate')]);
  });

  it('holds its level while gated, and goes low at a reset', () => {
    const { rig, times } = start(10);
    rig.run(6);
    rig.write('SYSCON.AHBCLKCTRL', 0x003f_d007);
    rig.run(100);
    rig.enableClocks(13);
    rig.run(10);
    rig.chip.resets.pulse.send('soft');
    rig.run(100);
    expect(times()).toEqual([5, 110, 115, 116]);
  });

  it('costs nothing unheard, yet reads right', () => {
    const rig = new Rig();
    rig.enableClocks(13);
    rig.write('SYSCON.CLKOUTDIV', 10);
    expect(countEvents(rig, 1_000_004)).toBe(0);
    expect(rig.pad('CLKOUT').reading).toBe(0);
    rig.run(1);
    expect(rig.pad('CLKOUT').reading).toBe(1);
  });
});

it('leaves the chip at rest while only a recorder hears it', () => {
  const rig = new Rig();
  const { scheduler } = rig.chip.sim;
  let edges = 0;
  rig.pad('CLKOUT').listen(() => edges++, { passive: true });
  rig.enableClocks(13);
  rig.write('SYSCON.CLKOUTDIV', 10);
  rig.run(100);
  expect([edges, scheduler.idle]).toEqual([20, true]);
  const listener = rig.pad('CLKOUT').listen(() => {});
  expect(scheduler.idle).toBe(false);
  listener.active = false;
  expect(scheduler.idle).toBe(true);
});
