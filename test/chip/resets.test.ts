import { expect, test } from 'vitest';
import { Rig } from '../support/rig.js';

const [POR, SOFTRST, WDT, SYSRST, BATTRST] = [0x01, 0x02, 0x04, 0x10, 0x20];
const [MAP, BRST, BSET, BOOTED] = [1, 2, 4, 8];
const MARK = 0x1234_5678;

/** As the core's write to AIRCR does. The same write from the debug port is a debugger's reset. */
function softwareReset(rig: Rig) {
  rig.chip.resets.request('software');
  rig.run(0);
}

function watchdogReset(rig: Rig) {
  rig.enableClocks(10);
  rig.write('WDT.MOD', 3);
  rig.write('WDT.FEED', 0x0f);
  rig.write('WDT.FEED', 0xf0);
  rig.run(2000);
}

function pulsePin(rig: Rig, pin: string) {
  rig.drive(pin, 0);
  rig.run(10);
  rig.drive(pin, 'z');
}

function batteryReset(rig: Rig) {
  rig.write('SYSCON.BATTCTRL', 1);
  rig.chip.resets.pulse.send('battery');
}

/** With a mark in RAM and in a register. */
function marked() {
  const rig = new Rig();
  rig.write(0x800, MARK);
  rig.write('RTC.ALM', MARK);
  return rig;
}

test.each<[string, (rig: Rig) => void, number, boolean, number]>([
  ['power-on', (rig) => rig.chip.resets.pulse.send('power'), POR, false, 0],
  ['HARDRESETn', (rig) => pulsePin(rig, 'HARDRESETn'), 0, false, MARK],
  ['SOFTRESETn', (rig) => pulsePin(rig, 'SOFTRESETn'), SOFTRST, true, MARK],
  ['the watchdog', watchdogReset, WDT, true, MARK],
  ['SYSRESETREQ', softwareReset, SYSRST, true, MARK],
  ['the battery with BBRE', batteryReset, BATTRST, true, MARK],
  ['the battery without BBRE', (rig) => rig.chip.resets.pulse.send('battery'), POR, false, MARK],
])('%s', (_, reset, status, staysBooted, ram) => {
  const rig = marked();
  reset(rig);
  expect(rig.read('SYSCON.RSTSTAT')).toBe(status);
  expect(rig.read('SYSCON.BOOTCTRL')).toBe(staysBooted ? BOOTED | MAP : 0);
  expect(rig.read(staysBooted ? 0x800 : 0x2800)).toBe(ram);
  expect(rig.read('RTC.ALM')).toBe(0xffff_ffff);
});

test("each reset replaces RSTSTAT, a debugger's leaves it, and two at once show both", () => {
  const rig = new Rig();
  softwareReset(rig);
  rig.write('RTC.ALM', MARK);
  rig.write('SCB.AIRCR', 0x05fa_0004);
  expect(rig.read('RTC.ALM')).toBe(0xffff_ffff);
  expect(rig.read('SYSCON.RSTSTAT')).toBe(SYSRST);
  rig.chip.resets.request('watchdog');
  rig.drive('SOFTRESETn', 0);
  expect(rig.read('SYSCON.RSTSTAT')).toBe(WDT | SOFTRST);
});

test.each(['HARDRESETn', 'SOFTRESETn'])('%s holds the chip for as long as it is low', (pin) => {
  const rig = new Rig();
  rig.drive(pin, 0);
  rig.write('RTC.ALM', MARK);
  expect(rig.chip.run(Infinity)).toBe('idle');
  expect(rig.chip.resets.held).toBe(true);
  rig.drive(pin, 1);
  expect(rig.chip.resets.held).toBe(false);
  expect(rig.read('RTC.ALM')).toBe(0xffff_ffff);
});

test('power-on waits about 8 ms', () => {
  const rig = new Rig();
  rig.chip.resets.pulse.send('power');
  rig.run(7.5 * 8000);
  expect(rig.chip.resets.held).toBe(true);
  rig.run(8000);
  expect(rig.chip.resets.held).toBe(false);
});

test('HARDRESETn cuts the power-on delay short, even if it was low first', () => {
  const rig = new Rig();
  rig.chip.resets.pulse.send('power');
  pulsePin(rig, 'HARDRESETn');
  expect(rig.chip.resets.held).toBe(false);

  rig.drive('HARDRESETn', 0);
  rig.chip.resets.pulse.send('power');
  rig.drive('HARDRESETn', 1);
  expect(rig.chip.resets.held).toBe(false);
  expect(rig.read('SYSCON.RSTSTAT')).toBe(POR);
});

test('on battery the chip waits for the supply, then restarts at once', () => {
  const rig = marked();
  rig.write('SYSCON.BATTCTRL', 1);
  rig.chip.resets.power.send(false);
  rig.run(1e9);
  expect(rig.chip.resets.held).toBe(true);
  rig.chip.resets.power.send(true);
  expect(rig.chip.resets.held).toBe(false);
  expect([rig.read(0x800), rig.read('SYSCON.BATTCTRL')]).toEqual([MARK, 0]);
  expect(rig.warnings).toEqual([]);
  rig.chip.resets.power.send(false);
  expect(rig.warnings).toEqual([expect.stringContaining('set SYSCON BATTCTRL BBRE')]);
});

test('the map follows BOOTED at a reset, and the reset that ends a boot leaves RSTSTAT', () => {
  const rig = marked();
  const rom = rig.read(0x2004);
  rig.write('SYSCON.BOOTCTRL', BRST | BOOTED);
  expect([rig.read('SYSCON.BOOTCTRL'), rig.read(0x800)]).toEqual([MAP, MARK]);
  rig.chip.resets.pulse.send('soft');
  expect([rig.read('SYSCON.BOOTCTRL'), rig.read(4), rig.read(0x2800)]).toEqual([0, rom, MARK]);
  expect(rig.chip.debugPort.read(0x400)).toBeUndefined();
  expect(rig.chip.debugPort.write(0, 0)).toBe(false);

  rig.write('SYSCON.BOOTCTRL', BSET);
  expect(rig.read('SYSCON.BOOTCTRL')).toBe(BOOTED);
  softwareReset(rig);
  expect([rig.read('SYSCON.BOOTCTRL'), rig.read(0x800)]).toEqual([BOOTED | MAP, MARK]);
  expect(rig.chip.debugPort.read(0x2400)).toBeUndefined();
  expect(rig.read('SYSCON.RSTSTAT')).toBe(SOFTRST);
});
