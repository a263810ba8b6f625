import { expect, test } from 'vitest';
import { Rig } from '../../support/rig.js';
import { PIN_NAMES } from '../registers/manual.js';

const [FUNC, PUEN, PDEN] = [0x01, 0x08, 0x10];

test('each register pulls its own pin and no other', () => {
  const rig = new Rig();
  PIN_NAMES.forEach((name, index) => {
    rig.write(0x4004_4000 + index * 4, PDEN);
    expect(PIN_NAMES.filter((pin) => rig.pad(pin).reading !== 1)).toEqual([name]);
    rig.write(0x4004_4000 + index * 4, PUEN);
  });
});

test('with no pull a pin floats, any driver beats a pull, and both pulls get a warning', () => {
  const rig = new Rig();
  rig.write('IOCON.RXD_GPIO2_3', 0);
  expect(rig.pad('RXD').reading).toBe('z');
  rig.write('IOCON.RXD_GPIO2_3', PDEN);
  rig.drive('RXD', 1);
  expect([rig.pad('RXD').reading, rig.warnings]).toEqual([1, []]);
  rig.write('IOCON.RXD_GPIO2_3', PUEN | PDEN);
  expect(rig.warnings).toEqual([expect.stringContaining('RXD_GPIO2_3 has both its pulls on')]);
});

test('FUNC hands the pin from the port to the peripheral, and a reset takes it back', () => {
  const rig = new Rig();
  rig.write('GPIO2.DIR', 1 << 4);
  rig.write(0x5002_3ffc, 0);
  expect(rig.pad('TXD').reading).toBe(0);
  rig.write('IOCON.TXD_GPIO2_4', FUNC | PDEN);
  expect(rig.pad('TXD').reading).toBe(1);
  rig.chip.resets.pulse.send('soft');
  rig.drive('TXD', 0);
  expect([rig.pad('TXD').reading, rig.warnings]).toEqual([0, []]);
});

test('taking a pin from the debug port gets a warning', () => {
  const rig = new Rig();
  rig.write('IOCON.SWDIO_GPIO7_5', PUEN);
  expect(rig.warnings).toEqual([expect.stringContaining('a real probe would lose the chip')]);
});
