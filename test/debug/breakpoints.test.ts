import { expect, it } from 'vitest';
import { Board } from '../../src/board/board.js';
import { Target } from '../../src/debug/target.js';
import { at, LAB, PC } from '../gdb/lab.js';
import { move, targetWith } from './history/bench.js';

// From the ARMv6-M Architecture Reference Manual, C1.8.
const BP_COMP0 = 0xe000_2008;
const [LOWER_HALF, UPPER_HALF, ENABLE] = [0x4000_0000, 0x8000_0000, 1];

function spinning(): Target {
  const target = targetWith(LAB);
  target.probe.writeRegister(PC, at('spin'));
  return target;
}

it('programs a comparator for a hardware breakpoint, and frees it', () => {
  const { control, probe } = spinning();
  control.breakpoints.insert('hardware', 0x102);
  expect(probe.readValue(BP_COMP0)).toBe(UPPER_HALF + 0x100 + ENABLE);
  expect(() => control.breakpoints.insert('hardware', 0x104)).toThrow('(there is 1)');
  control.breakpoints.remove('hardware', 0x102);
  expect(probe.readValue(BP_COMP0)).toBe(0);
  control.breakpoints.insert('hardware', 0x104);
  expect(probe.readValue(BP_COMP0)).toBe(LOWER_HALF + 0x104 + ENABLE);
});

it('learns how many comparators there are from the chip', () => {
  const { probe } = new Target(new Board({ breakpoints: 3, watchpoints: 15 }));
  expect(probe.comparators).toEqual({ breakpoints: 3, watchpoints: 15 });
});

it('stops at a software breakpoint without a comparator or a change to memory', () => {
  const target = spinning();
  const { control, probe } = target;
  const instruction = probe.readValue(at('spin_end'), 2);
  control.breakpoints.insert('software', at('spin_end'));
  expect(move(target, 'continue')).toEqual({ reason: 'breakpoint', hardware: false });
  expect([probe.pc, probe.readValue(at('spin_end'), 2)]).toEqual([at('spin_end'), instruction]);
  expect(control.breakpoints.comparatorsInUse).toBe(0);
  control.breakpoints.clear();
  expect(move(target, 'continue', 1000).reason).toBe('timeout');
});

it('asks the latest condition at each arrival', () => {
  const target = spinning();
  const { control, probe } = target;
  for (const count of [3, 7]) {
    const holds = (): boolean => probe.readRegister(4) === count;
    control.breakpoints.insert('software', at('spin_end'), { size: 1, holds });
  }
  expect([move(target, 'continue').reason, probe.readRegister(4)]).toEqual(['breakpoint', 7]);
});

it.each([
  [0x101, 'even addresses'],
  [0x8000, 'no RAM or ROM'],
])('refuses a breakpoint at %i, and sets nothing', (address, why) => {
  const { breakpoints } = spinning().control;
  expect(() => breakpoints.insert('software', address)).toThrow(why);
  expect(breakpoints.count).toBe(0);
});
