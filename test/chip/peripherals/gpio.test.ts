import { describe, expect, it } from 'vitest';
import { Chip } from '../../../src/chip/chip.js';
import { countEvents } from '../../support/events.js';
import { buildFirmware } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

const GPIO1_IRQ = 11;
const data = (port: number, mask: number) => 0x5000_0000 + port * 0x1_0000 + mask * 4;

function step(rig: Rig, pin: string, level: 0 | 1) {
  rig.drive(pin, level);
  rig.run(1);
}

/** CLKOUT, wired to GPIO1_0. */
function clocked(divisor: number) {
  const rig = new Rig();
  rig.chip.pads.wire(rig.pad('CLKOUT'), rig.pad('GPIO1_0'));
  rig.run(1);
  rig.write('GPIO1.ICR', 1);
  rig.enableClocks(13);
  rig.write('SYSCON.CLKOUTDIV', divisor);
  return rig;
}

describe('GPIO data', () => {
  it("is written as in the manual's example", () => {
    const rig = new Rig();
    rig.selectFunctions('GPIO6_0', 'GPIO6_1');
    rig.write('GPIO6.DIR', 0b1110_0011_0011);
    rig.write(data(6, 0b1101_0110_1010), 0);
    expect(rig.read(data(6, 0xfff))).toBe(0b0011_1101_1111);
    rig.write(data(6, 0b1101_0110_1010), 0b1010_0010_0000);
    const pins = rig.chip.pads.port(6).map(({ pad }) => pad.reading);
    expect(pins.reverse().join('')).toBe('101111111111');
  });

  it("is read as in the manual's example", () => {
    const rig = new Rig();
    rig.selectFunctions('GPIO6_0', 'GPIO6_1');
    rig.write('GPIO6.DIR', 0b1110_0011_0000);
    rig.drive('GPIO6_7', 0);
    expect(rig.read(data(6, 0b1101_1010_1010))).toBe(0b1101_0010_1010);
    rig.drive('GPIO6_1', 0);
    expect(rig.read(data(6, 0b11))).toBe(0b01);
    expect(rig.read(data(6, 0))).toBe(0);
  });

  it('starts an output at the level that was on the pin', () => {
    const rig = new Rig();
    rig.write('IOCON.T16BCAP0_GPIO1_0', 0x10);
    rig.write(data(1, 0xfff), 0b01);
    rig.write('GPIO1.DIR', 0b11);
    rig.write('IOCON.T16BCAP0_GPIO1_0', 0x08);
    expect([rig.pad('GPIO1_0').reading, rig.pad('GPIO1_1').reading]).toEqual([0, 1]);
    rig.write('GPIO1.DIR', 0);
    expect(rig.read(data(1, 0b11))).toBe(0b11);
    expect(rig.warnings).toEqual([]);
  });

  it('reads an output as written, whatever fights it', () => {
    const rig = new Rig();
    rig.write('GPIO1.DIR', 1);
    rig.drive('GPIO1_0', 0);
    expect(rig.read(data(1, 1))).toBe(1);
  });

  it('keeps the other byte on a byte write', () => {
    const rig = new Rig();
    rig.write('GPIO1.DIR', 0xfff);
    rig.chip.debugPort.write(data(1, 0xfff), 0x5a, 1);
    expect(rig.read(data(1, 0xfff))).toBe(0xf5a);
  });

  it('shows BOOT_SEL in port 7, as inputs only', () => {
    const rig = new Rig();
    rig.write('GPIO7.DIR', 0xfff);
    rig.write(data(7, 0xfff), 0);
    expect([rig.read('GPIO7.DIR'), rig.read(data(7, 0xfff))]).toEqual([0x3f, 0xf0]);
    rig.drive('BOOT_SEL0', 0);
    expect(rig.read(data(7, 0xc0))).toBe(0x80);
  });

  it('lets go of its pins at a reset, with no interrupt left behind', () => {
    const rig = new Rig();
    rig.chip.pads.wire(rig.pad('GPIO0_7'), rig.pad('GPIO1_0'));
    rig.write('GPIO1.DIR', 1);
    rig.write('GPIO1.IE', 1);
    rig.write(data(1, 1), 0);
    rig.run(1);
    rig.chip.resets.pulse.send('soft');
    rig.run(5);
    expect([rig.read(data(0, 0xfff)), rig.read('GPIO0.RIS')]).toEqual([0xfff, 0]);
    expect(rig.line(GPIO1_IRQ)).toBe(false);
  });

  it('warns of a floating input only when it is singled out', () => {
    const rig = new Rig();
    rig.write('IOCON.T16BCAP0_GPIO1_0', 0);
    rig.read(data(1, 0xfff));
    rig.peek(data(1, 1));
    expect(rig.warnings).toEqual([]);
    expect(rig.read(data(1, 1))).toBe(0);
    expect(rig.warnings).toEqual([expect.stringContaining('GPIO1_0 is read while it floats')]);
  });

  it('warns of a write to an input or to a pin that has its function', () => {
    const rig = new Rig();
    rig.write(data(1, 1), 0);
    rig.selectFunctions('T16BCAP0');
    rig.write('GPIO1.DIR', 1);
    rig.write(data(1, 0xfff), 0);
    expect(rig.pad('GPIO1_0').reading).toBe(1);
    expect(rig.warnings).toEqual([
      expect.stringContaining('set its bit in GPIO1 DIR first'),
      expect.stringContaining('clear FUNC in IOCON T16BCAP0_GPIO1_0'),
    ]);
  });
});

describe('GPIO interrupts', () => {
  // RIS after: falling, staying low, rising, staying high. It is cleared just before each.
  it.each([
    ['a falling edge', 0, 0, 0, [1, 0, 0, 0]],
    ['a rising edge', 0, 0, 1, [0, 0, 1, 0]],
    ['both edges', 0, 1, 0, [1, 0, 1, 0]],
    ['both edges, whatever IEV', 0, 1, 1, [1, 0, 1, 0]],
    ['a low level', 1, 0, 0, [1, 1, 0, 0]],
    ['a high level, whatever IBE', 1, 1, 1, [0, 0, 1, 1]],
  ])('sense %s', (_, IS, IBE, IEV, expected) => {
    const rig = new Rig();
    for (const [name, bit] of Object.entries({ IS, IBE, IEV }))
      rig.write(`GPIO1.${name}`, bit << 5);
    const seen = ([0, 0, 1, 1] as const).map((level) => {
      rig.write('GPIO1.ICR', 0xfff);
      step(rig, 'GPIO1_5', level);
      return rig.read('GPIO1.RIS') / 32;
    });
    expect(seen).toEqual(expected);
  });

  it.each([0, 1, 2, 3, 4, 5, 6, 7])('of port %i latch in RIS, and pass IE', (port) => {
    const rig = new Rig();
    const status = () => [rig.read(`GPIO${port}.MIS`), rig.line(10 + port)];
    step(rig, `GPIO${port}_1`, 0);
    step(rig, `GPIO${port}_1`, 1);
    expect([rig.read(`GPIO${port}.RIS`), ...status()]).toEqual([2, 0, false]);
    rig.write(`GPIO${port}.IE`, 3);
    rig.write(`GPIO${port}.ICR`, 1);
    expect(status()).toEqual([2, true]);
    rig.write(`GPIO${port}.ICR`, 2);
    expect(status()).toEqual([0, false]);
  });

  it('sample at the next tick of the system clock, and miss a pulse between two', () => {
    const rig = new Rig();
    rig.write('SYSCON.AHBCLKDIV', 10);
    step(rig, 'GPIO1_0', 0);
    step(rig, 'GPIO1_1', 0);
    step(rig, 'GPIO1_0', 1);
    rig.run(6);
    expect(rig.read('GPIO1.RIS')).toBe(0);
    rig.run(1);
    expect(rig.read('GPIO1.RIS')).toBe(2);
  });

  it('see a pulse of one cycle', () => {
    const rig = clocked(2);
    rig.write('GPIO1.IEV', 1);
    rig.run(2);
    expect(rig.read('GPIO1.RIS')).toBe(1);
  });

  it('take no samples while the port is gated', () => {
    const rig = new Rig();
    rig.write('SYSCON.AHBCLKCTRL', 0x003f_d007 & ~(1 << 15));
    step(rig, 'GPIO1_0', 0);
    step(rig, 'GPIO1_0', 1);
    step(rig, 'GPIO1_1', 0);
    expect([rig.read(data(1, 3)), rig.read('GPIO1.RIS')]).toEqual([3, 0]);
    rig.enableClocks(15);
    rig.run(1);
    expect([rig.read(data(1, 3)), rig.read('GPIO1.RIS')]).toEqual([1, 2]);
  });

  it('cannot end a deep sleep, and come once WAKEUP has', () => {
    const c = `#include "rc10001.h"
      void WAKEUP_IRQHandler(void) { NVIC_DisableIRQ(WAKEUP_IRQn); }
      void GPIO1_Handler(void) { GPIO1->ICR = 1; GPIO2->DIR = 1; }
      int main(void) {
        GPIO1->IE = 1;
        NVIC_EnableIRQ(GPIO1_IRQn);
        NVIC_EnableIRQ(WAKEUP_IRQn);
        SCB->SCR = 4;
        for (;;) __WFI();
      }`;
    const rig = new Rig(new Chip(), buildFirmware({ c }));
    rig.run(2000);
    rig.drive('GPIO1_0', 0);
    rig.run(2000);
    expect([rig.peek('GPIO1.RIS'), rig.peek('GPIO2.DIR')]).toEqual([0, 0]);
    rig.drive('WAKEUP', 1);
    rig.run(2000);
    expect(rig.peek('GPIO2.DIR')).toBe(1);
  });

  it('cost a clock on a pin a few events for each time that RIS is cleared', () => {
    const rig = clocked(10);
    for (let round = 0; round < 2; round++) {
      expect(countEvents(rig, 1_000_003)).toBeLessThan(5);
      expect(rig.read('GPIO1.RIS')).toBe(1);
      rig.write('GPIO1.ICR', 1);
    }
  });

  it('come at the same cycles with a listener, and after a restore', () => {
    const trace = (rig: Rig) =>
      Array.from({ length: 60 }, (_, cycle) => {
        if (cycle % 13 === 12) rig.write('GPIO1.ICR', 1);
        rig.run(1);
        return [rig.read('GPIO1.RIS'), rig.read(data(1, 1))];
      });
    const [plain, heard, restored] = [clocked(7), clocked(7), clocked(3)];
    heard.record('CLKOUT');
    plain.run(7);
    heard.run(7);
    restored.chip.sim.state.restore(plain.chip.sim.state.save());
    const expected = trace(plain);
    expect(expected[0]).toEqual([1, 0]);
    expect(trace(heard)).toEqual(expected);
    expect(trace(restored)).toEqual(expected);
  });
});
