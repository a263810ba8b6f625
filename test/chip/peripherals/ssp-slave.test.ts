import { describe, expect, it } from 'vitest';
import type { Level } from '../../../src/chip/pads/net.js';
import { Rig } from '../../support/rig.js';

const SSP_IRQ = 6;
const ABORT = 0x10;

/** The SSP as a slave, with the test as its master. It receives on MISO and sends on MOSI. */
class Bench extends Rig {
  constructor(cr0: number, cr1 = 0x6) {
    super();
    this.enableClocks(8);
    this.write('SSP.CR0', cr0);
    this.write('SSP.CR1', cr1 & ~2);
    this.drive('SCLK', cr0 & 0x40 ? 1 : 0);
    this.drive('SSELA', cr0 & 0x10 ? 0 : 1);
    this.drive('MISO', 0);
    this.selectFunctions('SCLK', 'MISO', 'MOSI', 'SSELA');
    this.write('IOCON.MOSI_GPIO0_2', 0x1);
    this.write('SSP.CR1', cr1);
  }

  /** Gives a clock pulse for each bit, and returns what the slave showed at the sampling edges. */
  clock(bits: string, cpha = 0, halfBit = 2) {
    const edge = () => {
      this.run(halfBit);
      this.drive('SCLK', this.pad('SCLK').level ? 0 : 1);
    };
    return bits.replace(/./g, (bit) => {
      if (cpha) edge();
      this.drive('MISO', Number(bit) as Level);
      const { reading } = this.pad('MOSI');
      edge();
      if (!cpha) edge();
      return String(reading);
    });
  }

  received() {
    return Array.from({ length: this.read('SSP.FCNT') >> 8 }, () => this.read('SSP.DR'));
  }
}

describe('the SSP as a slave', () => {
  it.each([0x00, 0x80, 0x40, 0xc0])('exchanges SPI words with CPHA and CPOL at %i', (mode) => {
    const bench = new Bench(mode | 4);
    const cpha = mode >> 7;
    expect(bench.clock('111', cpha)).toBe('zzz');
    bench.drive('SSELA', 0);
    for (const word of [0b10110, 0b01001, 0b11100]) bench.write('SSP.DR', word);
    expect(bench.clock('1100100111', cpha)).toBe('1011001001');
    bench.drive('SSELA', 1);
    bench.drive('SSELA', 0);
    expect(bench.clock('10000', cpha)).toBe('11100');
    bench.drive('SSELA', 1);
    expect(bench.received()).toEqual([0b11001, 0b00111, 0b10000]);
    expect([bench.read('SSP.RIS') & ABORT, bench.pad('MOSI').reading]).toEqual([0, 'z']);
    expect(bench.warnings).toEqual([]);
  });

  it('follows TI frames, back to back', () => {
    const bench = new Bench(0x13);
    bench.write('SSP.DR', 0b1011);
    bench.write('SSP.DR', 0b0100);
    const parts = [
      [0, '11'],
      [1, '1'],
      [0, '011'],
      [1, '0'],
      [0, '100111'],
    ] as const;
    const seen = parts.map(([frame, bits]) => {
      bench.drive('SSELA', frame);
      return bench.clock(bits, 1);
    });
    expect(seen.join('')).toBe('zzz10110100zz');
    expect(bench.received()).toEqual([0b0110, 0b1001]);
    expect(bench.read('SSP.RIS') & ABORT).toBe(0);
  });

  it('takes a Microwire control byte, and answers a clock later', () => {
    const bench = new Bench(0x25);
    bench.drive('SSELA', 0);
    expect(bench.clock('10100101')).toBe('zzzzzzzz');
    expect(bench.received()).toEqual([0xa5]);
    bench.write('SSP.DR', 0b110010);
    expect(bench.clock('1111111')).toBe('z110010');
    bench.drive('SSELA', 1);
    expect([bench.read('SSP.SR'), bench.read('SSP.RIS') & ABORT]).toEqual([3, 0]);
  });

  it.each([4, 16])('aborts a frame that is cut short, until %i is written to ICR', (clear) => {
    const bench = new Bench(7, 0xe);
    bench.write('SSP.IE', ABORT);
    bench.drive('SSELA', 0);
    expect(bench.clock('101')).toBe('zzz');
    expect(bench.read('SSP.SR')).toBe(0x13);
    bench.drive('SSELA', 1);
    expect([bench.read('SSP.MIS'), bench.line(SSP_IRQ)]).toEqual([ABORT, true]);
    bench.write('SSP.ICR', clear);
    expect([bench.read('SSP.SR'), bench.line(SSP_IRQ), bench.warnings]).toEqual([3, false, []]);
  });

  it('hears nothing while gated', () => {
    const bench = new Bench(3, 0xe);
    bench.drive('SSELA', 0);
    bench.write('SYSCON.AHBCLKCTRL', 0x003f_d007);
    bench.clock('111111');
    bench.enableClocks(8);
    bench.clock('0101');
    expect(bench.received()).toEqual([0b0101]);
  });

  it('goes on in a fresh chip from the middle of a word', () => {
    const [first, fresh] = [new Bench(7), new Bench(7, 0x4)];
    first.write('SSP.DR', 0b1100_1010);
    first.drive('SSELA', 0);
    first.clock('101');
    fresh.chip.sim.state.restore(first.chip.sim.state.save());
    expect(fresh.clock('10011')).toBe('01010');
    expect(fresh.received()).toEqual([0b1011_0011]);
  });

  it.each(['MISO', 'MOSI'])('explains that GPIO still has %s', (name) => {
    const bench = new Bench(3);
    bench.write(`IOCON.${bench.pad(name).name}`, 0x8);
    bench.write('SSP.DR', 1);
    bench.drive('SSELA', 0);
    bench.clock('1');
    expect(bench.warnings).toEqual([expect.stringContaining(`set FUNC in IOCON ${name}_`)]);
  });

  it('explains an empty transmit FIFO and a master that is too fast', () => {
    const bench = new Bench(3);
    bench.drive('SSELA', 0);
    expect(bench.clock('1111', 0, 1)).toBe('0000');
    expect(bench.warnings).toEqual([
      expect.stringContaining('nothing to send'),
      expect.stringContaining('too fast'),
    ]);
  });
});
