import { describe, expect, it } from 'vitest';
import { Rig } from '../../support/rig.js';

const PIN = 'TXD_GPIO2_4';

describe('pads', () => {
  it('go by their full name, their function or their GPIO name', () => {
    const { pads } = new Rig().chip;
    expect(pads.portPins).toHaveLength(90);
    expect(['txd', 'GPIO2_4', PIN].map((name) => pads.find(name)?.name)).toEqual([PIN, PIN, PIN]);
    expect(pads.find('GPIO7_5')?.name).toBe('SWDIO_GPIO7_5');
    expect(pads.find('GPIO7_6')).toBeUndefined();
  });

  it.each([
    [0x08, 1],
    [0x10, 0],
    [0x00, 'z'],
    [0x18, 'z'],
  ])('with IOCON = %i rest at %s', (setting, reading) => {
    const rig = new Rig();
    rig.write(`IOCON.${PIN}`, setting);
    expect(rig.pad(PIN).reading).toBe(reading);
  });

  it("let a resistor override the chip's pull, and an output override both", () => {
    const rig = new Rig();
    const pad = rig.pad(PIN);
    const edges = rig.record(PIN);
    pad.driver('a pull-down', { weak: true }).set(0);
    pad.driver('a pull-up', { weak: true }).set(1);
    rig.drive(PIN, 1);
    expect(edges.map(([, reading]) => reading)).toEqual([0, 'z', 1]);
    expect(rig.warnings).toEqual([]);
  });

  it('take their output from GPIO or the peripheral, as FUNC says', () => {
    const rig = new Rig();
    const pin = rig.chip.pads.function('MOSI');
    rig.write('GPIO0.DIR', 1 << 2);
    expect([pin.pad.reading, pin.input(0)]).toEqual([1, 0]);
    rig.selectFunctions('MOSI');
    expect([pin.pad.reading, pin.input(1)]).toEqual([0, 0]);
    rig.write('IOCON.MOSI_GPIO0_2', 0);
    expect(pin.pad.reading).toBe(1);
  });

  it('name both sides of a contention, once', () => {
    const rig = new Rig();
    rig.write('GPIO2.DIR', 1 << 4);
    for (const value of [0, 'z', 0] as const) rig.drive(PIN, value);
    expect([rig.pad(PIN).reading, rig.pad(PIN).level]).toEqual(['x', 0]);
    expect(rig.warnings).toEqual([
      expect.stringContaining(`GPIO on ${PIN} drives 1 while the rig on ${PIN} drives 0`),
    ]);
  });

  it.each([
    ['GPIO1_0', 'GPIO1_1'],
    ['GPIO1_1', 'GPIO1_0'],
  ])('share a level once %s is wired to %s', (a, b) => {
    const rig = new Rig();
    rig.drive('GPIO1_0', 0);
    const [driven, joined] = [rig.record('GPIO1_0'), rig.record('GPIO1_1')];
    rig.chip.pads.wire(rig.pad(a), rig.pad(b));
    rig.chip.pads.wire(rig.pad('GPIO1_2'), rig.pad(b));
    expect([driven.length, joined.length, rig.pad('GPIO1_2').reading]).toEqual([0, 1, 0]);
    rig.drive('GPIO1_0', 'z');
    expect([driven.length, joined.length, rig.pad('GPIO1_2').reading]).toEqual([1, 2, 1]);
  });

  it('cut short a loop that has no delay in it', () => {
    const rig = new Rig();
    const pad = rig.pad(PIN);
    const inverter = pad.driver('an inverter');
    let changes = 0;
    pad.listen((reading) => {
      changes++;
      inverter.set(reading === 1 ? 0 : 1);
    });
    inverter.set(0);
    expect(changes).toBeGreaterThan(2);
    expect(changes).toBeLessThan(20);
  });

  it('come back from saved state without an edge', () => {
    const rig = new Rig();
    rig.selectFunctions('MOSI');
    rig.enableClocks(13);
    rig.write('SYSCON.CLKOUTDIV', 10);
    rig.run(7);
    const fresh = new Rig();
    const edges = [fresh.record('MOSI'), fresh.record('CLKOUT')];
    fresh.chip.sim.state.restore(rig.chip.sim.state.save());
    expect([fresh.pad('MOSI').reading, fresh.pad('CLKOUT').reading]).toEqual([0, 1]);
    fresh.run(3);
    expect(edges).toEqual([[], [[rig.now + 3, 0]]]);
  });
});
