import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { countEvents } from '../../support/events.js';
import { buildFirmware } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { Rig } from '../../support/rig.js';

const RTC_IRQ = 18;
const [BINARY, CLOCK] = [1, 3];
const DAY_CYCLES = 86_400 * 8_000_000;

const time = (day: number, hour = 0, minute = 0, second = 0, tenths = 0) =>
  ((day << 21) | (hour << 16) | (minute << 10) | (second << 4) | tenths) >>> 0;

function start(settings: Record<string, number>) {
  const rig = new Rig();
  for (const [name, value] of Object.entries(settings)) rig.write(`RTC.${name}`, value);
  return rig;
}

describe('the RTC', () => {
  it('steps every 800,000 cycles from reset, once enabled', () => {
    const rig = new Rig();
    rig.run(1_000_000);
    rig.write('RTC.MOD', BINARY);
    rig.run(799_999);
    expect([rig.read('RTC.TIM'), rig.read('RTC.PC')]).toEqual([0, 1]);
    rig.run(1);
    expect([rig.read('RTC.TIM'), rig.read('RTC.PC')]).toEqual([1, 800_000]);
  });

  it.each([
    [BINARY, 9, 10],
    [BINARY, 0xffff_ffff, 0],
    [CLOCK, time(0, 0, 0, 0, 9), time(0, 0, 0, 1)],
    [CLOCK, time(0, 0, 0, 59, 9), time(0, 0, 1)],
    [CLOCK, time(0, 0, 59, 59, 9), time(0, 1)],
    [CLOCK, time(1023, 23, 59, 59, 9), time(1024)],
    [CLOCK, time(2047, 23, 59, 59, 9), 0],
  ])('in mode %i goes from %i to %i, and alarms there', (MOD, TIM, ALM) => {
    const rig = start({ PR: 10, TIM, ALM, IE: 1, MOD });
    rig.run(9);
    expect([rig.read('RTC.TIM'), rig.line(RTC_IRQ)]).toEqual([TIM, false]);
    rig.run(1);
    expect([rig.read('RTC.TIM'), rig.line(RTC_IRQ)]).toEqual([ALM, true]);
    rig.run(10);
    rig.write('RTC.ICR', 1);
    rig.run(5);
    expect([rig.read('RTC.RIS'), rig.line(RTC_IRQ)]).toEqual([0, false]);
    expect(rig.warnings).toEqual([]);
  });

  it('agrees with a counter that is stepped cycle by cycle', () => {
    const rig = new Rig();
    const saved = rig.chip.sim.state.save();
    const name = fc.constantFrom('MOD', 'PR', 'TIM', 'ALM', 'IE', 'ICR');
    const steps = fc.array(fc.tuple(name, fc.nat(6), fc.nat(12)), { size: 'medium' });
    const property = fc.property(steps, (list) => {
      rig.chip.sim.state.restore(saved);
      const model = { MOD: 0, PR: 3, TIM: 0, PC: 800_000, ALM: 0xffff_ffff, IE: 0, RIS: 0 };
      rig.write('RTC.PR', 3);
      const equal = () => model.MOD === 1 && model.TIM === model.ALM;
      for (const [register, number, cycles] of list) {
        const value =
          register === 'PR' ? number + 1 : register.match(/TIM|ALM/) ? number : number & 1;
        rig.write(`RTC.${register}`, value);
        if (register === 'MOD' && value > model.MOD) model.PC = model.PR;
        if (register === 'ICR') model.RIS &= ~value;
        else model[register] = value;
        if (equal()) model.RIS = 1;
        for (let cycle = 0; cycle < cycles; cycle++) {
          if (model.MOD === 0 || --model.PC > 0) continue;
          model.PC = model.PR;
          if (++model.TIM === model.ALM) model.RIS = 1;
        }
        rig.run(cycles);
        const read = ['TIM', 'PC', 'RIS', 'MIS'].map((each) => rig.read(`RTC.${each}`));
        expect(read).toEqual([model.TIM, model.PC, model.RIS, model.RIS & model.IE]);
        expect(rig.line(RTC_IRQ)).toBe((model.RIS & model.IE) === 1);
      }
    });
    fc.assert(property, fuzzOptions(40));
  });

  it('costs no event while it merely runs, and still notes the alarm', () => {
    const rig = start({ ALM: time(100), MOD: CLOCK });
    expect(countEvents(rig, 300 * DAY_CYCLES)).toBe(0);
    expect([rig.read('RTC.TIM'), rig.read('RTC.RIS')]).toEqual([time(300), 1]);
  });

  it('costs one event for an alarm 300 days away, in a fresh chip too', () => {
    const first = start({ ALM: time(300), IE: 1, MOD: CLOCK });
    expect(countEvents(first, 100 * DAY_CYCLES + 12_345)).toBe(0);
    const rig = new Rig();
    rig.chip.sim.state.restore(first.chip.sim.state.save());
    expect(countEvents(rig, 200 * DAY_CYCLES - 12_346)).toBe(0);
    expect(rig.line(RTC_IRQ)).toBe(false);
    expect(countEvents(rig, 1)).toBe(1);
    expect(rig.line(RTC_IRQ)).toBe(true);
  });

  it('never reaches an alarm beyond the cycles that can be counted', () => {
    const rig = start({ PR: 0xff_ffff, IE: 1, MOD: BINARY });
    expect(rig.chip.run(Infinity)).toBe('idle');
  });

  it('follows the system clock divisor', () => {
    const rig = start({ PR: 10, MOD: BINARY });
    rig.write('SYSCON.AHBCLKDIV', 4);
    rig.run(400);
    expect(rig.read('RTC.TIM')).toBe(10);
  });

  it('warns of an alarm that cannot come', () => {
    const rig = start({ PR: 1, ALM: time(0, 0, 0, 60), IE: 1, MOD: CLOCK });
    expect(rig.chip.run(Infinity)).toBe('idle');
    expect(rig.warnings).toEqual([expect.stringContaining('the alarm never comes')]);
  });

  it('stops in deep sleep, and says so', () => {
    const c = `#include "rc10001.h"
      int main(void) {
        RTC->ALM = 1; RTC->IE = 1; RTC->MOD = 1;
        SCB->SCR = 4;
        for (;;) __WFI();
      }`;
    const rig = new Rig(new Chip(), buildFirmware({ c }));
    rig.run(8_000_000);
    expect(rig.peek('RTC.TIM')).toBe(0);
    expect(rig.warnings).toEqual([expect.stringContaining('deep sleep stops the RTC')]);
  });
});
