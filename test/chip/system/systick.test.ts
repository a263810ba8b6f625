import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SysTick } from '../../../src/chip/system/systick.js';
import { Master } from '../../../src/chip/bus/transfer.js';
import { Simulation } from '../../../src/sim/simulation.js';
import { assemble, AT, CoreBench, SYSTICK } from '../../support/core-bench.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { Rig } from '../../support/rig.js';

const [CTRL, LOAD, VAL] = [0, 4, 8];

/** ARMv6-M's description of the timer, one tick at a time. */
class Reference {
  control = 0;
  load = 0xffffff;
  value = 0xffffff;
  flag = false;
  started = false;
  now = 0;
  interrupts: number[] = [];

  tick() {
    this.now++;
    if (!(this.control & 1)) return;
    if (this.value === 0) this.value = this.load;
    else if (--this.value === 0) {
      this.flag = true;
      if (this.control & 2) this.interrupts.push(this.now);
    }
  }

  read(offset: number, real: boolean) {
    if (offset !== CTRL) return offset === LOAD ? this.load : this.value;
    const value = this.control | 4 | (this.flag ? 1 << 16 : 0);
    if (real) this.flag = false;
    return value;
  }

  write(offset: number, value: number) {
    if (offset === LOAD && !this.started) this.value = 0;
    if (offset === CTRL && value & 1) this.started = true;
    if (offset === CTRL) this.control = value & 3;
    else if (offset === LOAD) this.load = value;
    else [this.value, this.flag] = [0, false];
  }
}

it('matches a timer that ticks, whatever is read and written when', () => {
  const action = fc.record({
    ticks: fc.nat(12),
    kind: fc.constantFrom('read', 'write', 'write'),
    offset: fc.constantFrom(CTRL, LOAD, VAL),
    value: fc.nat(7),
  });
  const property = fc.property(fc.array(action, { maxLength: 60, size: 'max' }), (actions) => {
    const sim = new Simulation(8e6);
    const interrupts: number[] = [];
    const pend = () => interrupts.push(sim.now);
    const { registers } = new SysTick(sim.part('SysTick'), pend, () => 0);
    const reference = new Reference();
    for (const { ticks, kind, offset, value } of actions) {
      sim.scheduler.advanceTo(sim.now + ticks);
      for (let n = 0; n < ticks; n++) reference.tick();
      const transfer = { address: offset, offset, size: 4, master: Master.Core, wait: 0 } as const;
      if (kind === 'read') expect(registers.read(transfer)).toBe(reference.read(offset, true));
      else {
        registers.write(transfer, value);
        reference.write(offset, value);
      }
      const seen = [registers.peek('CTRL'), registers.peek('VAL')];
      expect(seen).toEqual([CTRL, VAL].map((each) => reference.read(each, false)));
    }
    expect(interrupts).toEqual(reference.interrupts);
  });
  fc.assert(property, fuzzOptions(300));
});

it('has its reset values and 24 bits, and CALIB follows SYSTCKCAL', () => {
  const rig = new Rig();
  const all = () => [0, 4, 8, 12].map((offset) => rig.read(AT.SYST_CSR + offset));
  expect(all()).toEqual([4, 0xffffff, 0xffffff, 0x03013880]);
  rig.write(AT.SYST_RVR, 0xff000010);
  rig.write('SYSCON.SYSTCKCAL', 0x03001234);
  expect(all()).toEqual([4, 0x10, 0, 0x03001234]);
});

it.each([1, 3])('interrupts after LOAD + 1 cycles of a clock divided by %i', (divisor) => {
  const bench = new CoreBench(assemble('wait: wfi')).set({ pc: 'wait' });
  bench.write('SYSCON.AHBCLKDIV', divisor);
  bench.write(AT.SYST_RVR, 99);
  bench.write(AT.SYST_CSR, 3);
  const start = bench.now;
  bench.go();
  expect([bench.exception, bench.now - start]).toEqual([SYSTICK, (100 + 16) * divisor]);
});
