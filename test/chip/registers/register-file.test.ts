import { expect, test } from 'vitest';
import { RegisterFile } from '../../../src/chip/registers/register-file.js';
import { bit, bits, type RegisterSpec } from '../../../src/chip/registers/spec.js';
import { Simulation } from '../../../src/sim/simulation.js';
import { addressOf, Rig } from '../../support/rig.js';

test('a narrow access reaches its own lanes alone', () => {
  const rig = new Rig();
  const { debugPort } = rig.chip;
  const alarm = addressOf('RTC.ALM');
  rig.write(alarm, 0x8122_3344);
  expect([debugPort.read(alarm + 3, 1), debugPort.read(alarm + 2, 2)]).toEqual([0x81, 0x8122]);
  debugPort.write(alarm + 1, 0xaa, 1);
  debugPort.write(alarm + 2, 0xf0bb, 2);
  expect(rig.read(alarm)).toBe(0xf0bb_aa44);
});

test('a narrow write does not repeat the ones in other lanes', () => {
  const rig = new Rig();
  rig.write('NVIC.ISER', 0x0101);
  rig.chip.debugPort.write(addressOf('NVIC.ICER') + 1, 1, 1);
  expect(rig.read('NVIC.ISER')).toBe(0x0001);
});

test('a narrow write to lanes with nothing writable does nothing', () => {
  const rig = new Rig();
  rig.write('SysTick.CTRL', 1);
  rig.chip.debugPort.write(addressOf('SysTick.CTRL') + 2, 0, 2);
  expect(rig.read('SysTick.CTRL') & 1).toBe(1);
});

test('a reserved offset reads zero and warns, unless it is only peeked at', () => {
  const rig = new Rig();
  expect([rig.peek(0x4004_8008), rig.warnings]).toEqual([0, []]);
  rig.write(0x4004_8008, 5);
  expect(rig.read(0x4004_8008)).toBe(0);
  expect(rig.warnings).toEqual([
    expect.stringContaining('0x40048008 is a reserved address in SYSCON'),
  ]);
});

test('writing a read-only register warns, and reading a write-only one does not', () => {
  const rig = new Rig();
  expect(rig.read('SYSCON.PRESETCTRL')).toBe(0);
  rig.write('SYSCON.DEVICEID', 0);
  expect(rig.warnings).toEqual(['write to SYSCON DEVICEID ignored: it is read-only']);
});

test('a description that overlaps itself is refused', () => {
  const plain: RegisterSpec = { offset: 0, access: 'read-write', help: '', fields: {} };
  const build = (registers: Record<string, RegisterSpec>) => () =>
    new RegisterFile(new Simulation(1).part('X'), { name: 'X', help: '', registers });
  expect(build({ A: plain, B: plain })).toThrow('X B overlaps A');
  const fields = { LOW: bits(3, 0, ''), TOP: bit(3, '') };
  expect(build({ A: { ...plain, fields } })).toThrow('fields of X A overlap');
});
