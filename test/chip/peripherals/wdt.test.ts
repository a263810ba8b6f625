import { describe, expect, it } from 'vitest';
import { Rig } from '../../support/rig.js';

const WDT_IRQ = 8;
const [WDEN, WDRESET, WDTOF, WDINT] = [1, 2, 4, 8];

function start(mode: number) {
  const rig = new Rig();
  rig.enableClocks(10);
  rig.write('WDT.TC', 1000);
  rig.write('WDT.MOD', mode);
  return rig;
}

function feed(rig: Rig, bytes = [0x0f, 0xf0]) {
  for (const byte of bytes) rig.write('WDT.FEED', byte);
}

describe('the watchdog', () => {
  it('waits for a feed, then interrupts after TC cycles until reset', () => {
    const rig = start(WDEN);
    rig.run(5000);
    expect([rig.read('WDT.MOD'), rig.chip.wdt.lastFeed]).toEqual([WDEN, null]);
    feed(rig);
    rig.run(999);
    expect([rig.read('WDT.TV'), rig.line(WDT_IRQ)]).toEqual([1, false]);
    rig.run(1);
    expect([rig.read('WDT.TV'), rig.read('WDT.MOD')]).toEqual([0, WDEN | WDTOF | WDINT]);
    rig.write('WDT.MOD', 0);
    expect([rig.read('WDT.MOD'), rig.line(WDT_IRQ), rig.warnings]).toEqual([
      WDEN | WDINT,
      true,
      [],
    ]);
    rig.write('WDT.MOD', 0);
    expect(rig.warnings).toEqual([expect.stringContaining('disable it in the NVIC')]);
    rig.chip.resets.pulse.send('soft');
    expect([rig.read('WDT.MOD'), rig.line(WDT_IRQ)]).toEqual([0, false]);
  });

  it('resets the chip TC cycles after the last good feed', () => {
    const rig = start(WDEN | WDRESET);
    const resets: unknown[] = [];
    rig.chip.resets.beginning.on((source) => resets.push([source, rig.now, rig.chip.wdt.lastFeed]));
    feed(rig);
    rig.run(900);
    feed(rig);
    const fed = rig.now;
    rig.write('WDT.MOD', 0);
    rig.write('WDT.TC', 5000);
    rig.run(10_000);
    expect(resets).toEqual([['watchdog', fed + 1000, fed]]);
    expect([rig.read('SYSCON.RSTSTAT'), rig.read('WDT.MOD')]).toEqual([4, WDTOF]);
  });

  it.each(['soft', 'hard', 'power', 'a write'] as const)('loses WDTOF by %s', (cause) => {
    const rig = start(WDEN | WDRESET);
    feed(rig);
    rig.run(2000);
    rig.enableClocks(10);
    if (cause === 'a write') rig.write('WDT.MOD', 0);
    else rig.chip.resets.pulse.send(cause);
    expect(rig.read('WDT.MOD')).toBe(0);
  });

  it.each([
    [[0xf0, 0x0f], 700],
    [[0xaa, 0x55], 700],
    [[0x0f, 0x00, 0xf0], 700],
    [[0x0f, 0x0f, 0xf0], 1000],
  ])('warns of the feed %j', (bytes, count) => {
    const rig = start(WDEN);
    feed(rig);
    rig.run(300);
    feed(rig, bytes);
    expect(rig.read('WDT.TV')).toBe(count);
    expect(rig.warnings).toEqual([expect.stringContaining('wrong watchdog feed')]);
  });

  it('does not count when fed before it is enabled', () => {
    const rig = start(WDRESET | WDTOF);
    feed(rig);
    rig.write('WDT.MOD', WDEN);
    rig.run(5000);
    expect([rig.read('WDT.TV'), rig.read('WDT.MOD')]).toEqual([1000, WDEN | WDRESET]);
    expect(rig.warnings).toEqual([expect.stringContaining('set WDEN')]);
  });

  it('keeps TC within 0xFF to 0xFFFFFF', () => {
    const rig = start(0);
    rig.write('WDT.TC', 0xfe);
    expect(rig.read('WDT.TC')).toBe(0xff);
    rig.write('WDT.TC', 0xffff_ffff);
    expect(rig.read('WDT.TC')).toBe(0xff_ffff);
  });

  it('holds its count while gated, and across a restore', () => {
    const first = start(WDEN);
    feed(first);
    first.run(400);
    first.write('SYSCON.AHBCLKCTRL', 0x003f_d007);
    first.run(5000);
    const rig = new Rig();
    rig.chip.sim.state.restore(first.chip.sim.state.save());
    rig.enableClocks(10);
    rig.run(599);
    expect([rig.read('WDT.TV'), rig.line(WDT_IRQ)]).toEqual([1, false]);
    rig.run(1);
    expect(rig.line(WDT_IRQ)).toBe(true);
  });
});
