import { expect, test } from 'vitest';
import { describePeripherals } from '../../../src/chip/describe/live-registers.js';
import { InputError } from '../../../src/formats/input-error.js';
import { Rig } from '../../support/rig.js';

const show = (rig: Rig, block?: string, register?: string) =>
  describePeripherals(rig.chip.registerFiles, block, register);

test('lists the blocks, and says which have no clock', () => {
  const rig = new Rig();
  rig.enableClocks(8);
  expect(show(rig)).toMatch(/^UART +0x40008000 .*\(clock off\)$/m);
  expect(show(rig)).toMatch(/^SSP +0x40040000 [^(]*$/m);
});

test('decodes a block and a register, named in any case', () => {
  const rig = new Rig();
  rig.enableClocks(8);
  rig.write('SSP.CR0', 0x1387);
  expect(show(rig, 'ssp')).toMatch(/\+0x00 +CR0 +0x00001387 +DSS=7 FRF=0 CPHA SCR=19\n/);
  expect(show(rig, 'ssp')).toMatch(/ICR +write-only\n/);
  const text = show(rig, 'Ssp', 'cr0');
  expect(text).toContain('SSP CR0 at 0x40040000 = 0x00001387 (read-write, reset 0x00000000)');
  expect(text).toMatch(/\[6\] +CPOL +0 /);
  expect(text).toMatch(/\[15:8\] +SCR +19 \(0x13\) /);
});

test('shows all the pins of a port, and finds a pin by either name', () => {
  const rig = new Rig();
  rig.drive('GPIO1_0', 0);
  expect(show(rig, 'GPIO1', 'DATA')).toContain('at 0x50013ffc = 0x00000ffe');
  expect(show(rig, 'IOCON', 'txd')).toContain('TXD_GPIO2_4 at 0x40044070');
  expect(show(rig, 'IOCON', 'gpio2_4')).toContain('TXD_GPIO2_4 at 0x40044070');
});

test('looking at every block changes nothing', () => {
  const rig = new Rig();
  rig.write('SysTick.LOAD', 9);
  rig.write('SysTick.VAL', 0);
  rig.write('SysTick.CTRL', 1);
  rig.run(100);
  for (const block of show(rig).match(/^\w+/gm)!) show(rig, block);
  expect(show(rig, 'systick')).toContain('COUNTFLAG');
  expect(rig.read('SysTick.CTRL') >> 16).toBe(1);
  expect(rig.warnings).toEqual([]);
});

test('a wrong name is answered with the right ones', () => {
  const rig = new Rig();
  expect(() => show(rig, 'USB')).toThrow(/no block is called USB; choose from WDT, UART/);
  expect(() => show(rig, 'WDT', 'constructor')).toThrow(
    new InputError('WDT has no register constructor; choose from MOD, TC, FEED, TV'),
  );
});
