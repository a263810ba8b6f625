import { describe, expect, it } from 'vitest';
import { SpiSlave } from '../../../src/board/spi-slave.js';
import { Chip } from '../../../src/chip/chip.js';
import { countEvents } from '../../support/events.js';
import { buildFirmware } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';
import { Capture } from '../../support/sigrok.js';
import { exchange, setUpMaster } from '../../support/ssp.js';

const SSP_IRQ = 6;
const [OVERRUN, TIMEOUT, RECEIVE, TRANSMIT] = [1, 2, 4, 8];
const LOOPBACK = 0x13;
const MODES = [0, 1, 2, 3] as const;
const modeBits = (mode: number) => (mode & 2 ? 0x40 : 0) | (mode & 1 ? 0x80 : 0);

function master(settings?: Parameters<typeof setUpMaster>[1]) {
  const rig = new Rig();
  setUpMaster(rig, settings);
  return rig;
}

function send(rig: Rig, ...words: number[]) {
  for (const word of words) rig.write('SSP.DR', word);
}

/** Draws each pin with a character for every half bit, at four cycles a bit. */
function draw(rig: Rig, halfBits: number) {
  const rows = { SCLK: '', SSELA: '', MOSI: '' };
  for (let index = 0; index < halfBits; index++) {
    rig.run(index === 0 ? 1 : 2);
    for (const pin of ['SCLK', 'SSELA', 'MOSI'] as const) rows[pin] += rig.pad(pin).reading;
  }
  return rows;
}

describe('the SSP as a master', () => {
  it.each([
    [0, '01010101000101010100', '11001111110011000000'],
    [1, '01010101000101010100', '01100111111001100000'],
    [2, '10101010111010101011', '11001111110011000000'],
    [3, '10101010111010101011', '01100111111001100000'],
  ])('frames each word in SPI mode %i', (mode, SCLK, MOSI) => {
    const rig = master({ cr0: 0x0103 | modeBits(mode) });
    send(rig, 0b1011, 0b0100);
    expect(draw(rig, 20)).toEqual({ SCLK, MOSI, SSELA: '00000000010000000001' });
  });

  it("overlaps TI's frame pulse with the last bit of the word before", () => {
    const rig = master({ cr0: 0x0113, cr1: LOOPBACK });
    send(rig, 0b1011, 0b0100);
    expect(draw(rig, 21)).toEqual({
      SCLK: '010101010101010101000',
      SSELA: '011000000110000000000',
      MOSI: '000110011110011000000',
    });
    expect([rig.read('SSP.DR'), rig.read('SSP.DR')]).toEqual([0b1011, 0b0100]);
  });

  it('sends a Microwire control byte, waits a clock, and takes the answer', () => {
    const rig = master({ cr0: 0x0123 });
    let control = 0;
    // Answers 1001 on the 10th to 13th clocks, and ones before them.
    const device = { select: () => 0x1ff9, exchange: (word: number) => void (control = word >> 5) };
    new SpiSlave(rig.chip.sim, rig.chip.pads, { select: 'SSELA', wordBits: 13 }, device);
    send(rig, 0xfa5);
    const { SCLK, SSELA } = draw(rig, 28);
    expect([SCLK, SSELA]).toEqual([`${'01'.repeat(13)}00`, `${'0'.repeat(27)}1`]);
    expect([control, rig.read('SSP.DR')]).toEqual([0xa5, 0b1001]);
  });

  it.each(MODES)('exchanges words of 4 to 16 bits with a slave in mode %i', (mode) => {
    for (const bits of [4, 9, 16]) {
      const rig = master({ cr0: 0x0100 | modeBits(mode) | (bits - 1) });
      const heard: number[] = [];
      const device = { select: () => 0xc35a, exchange: (word: number) => void heard.push(word) };
      new SpiSlave(rig.chip.sim, rig.chip.pads, { select: 'SSELA', mode, wordBits: bits }, device);
      expect(exchange(rig, 0x9d39)).toBe(0xc35a % 2 ** bits);
      expect([heard, rig.warnings]).toEqual([[0x9d39 % 2 ** bits], []]);
    }
  });

  it.each(MODES)('is decoded by sigrok in mode %i', (mode) => {
    const c = `#include "rc10001.h"
      int main(void) {
        SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
        SSP->PR = 2; SSP->CR0 = ${0x0307 | modeBits(mode)}; SSP->CR1 = 0x12;
        IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON->MOSI_GPIO0_2 = IOCON->SSELA_GPIO0_3 = 9;
        SSP->DR = 0xA5; SSP->DR = 0x01; SSP->DR = 0x80; SSP->DR = 0x3C;
        for (;;) __WFI();
      }`;
    const rig = new Rig(new Chip(), buildFirmware({ c }));
    const device = { select: () => 0x96, exchange: () => {} };
    new SpiSlave(rig.chip.sim, rig.chip.pads, { select: 'SSELA', mode }, device);
    const capture = new Capture(rig.chip);
    rig.run(2000);
    const pins = 'clk=SCLK_GPIO0_0:miso=MISO_GPIO0_1:mosi=MOSI_GPIO0_2:cs=SSELA_GPIO0_3';
    const decoder = `spi:${pins}:cpol=${mode >> 1}:cpha=${mode & 1}`;
    expect(capture.decode(decoder, 'spi=mosi-data')).toEqual(['A5', '01', '80', '3C']);
    expect(capture.decode(decoder, 'spi=miso-data')).toEqual(['96', '96', '96', '96']);
  });

  it.each([
    [2, 1, 1],
    [254, 255, 1],
    [6, 4, 3],
  ])('clocks at PR %i, SCR %i and system divisor %i', (prescale, scr, divisor) => {
    const rig = master({ cr0: (scr << 8) | 7, prescale });
    rig.write('SYSCON.AHBCLKDIV', divisor);
    const edges = rig.record('SCLK');
    send(rig, 0);
    rig.run(1_000_000);
    const halves = edges.slice(1).map(([cycle], index) => cycle - edges[index][0]);
    expect(halves).toEqual(Array(15).fill((prescale * (scr + 1) * divisor) / 2));
  });

  it('works only the selects that FSS_SEL names', () => {
    const rig = master({ cr1: 0xa2 });
    const selects = ['SSELA', 'SSELB', 'SSELC', 'SSELD'];
    rig.selectFunctions(...selects);
    send(rig, 0);
    rig.run(10);
    expect(selects.map((name) => rig.pad(name).reading)).toEqual([1, 0, 1, 0]);
  });

  it.each(MODES)('keeps SCKON frames in phase with the clock in mode %i', (mode) => {
    const rig = master({ cr0: 0x0207 | modeBits(mode), cr1: 0x112 });
    expect(countEvents(rig, 100_001)).toBeLessThan(5);
    const heard: number[] = [];
    const device = { select: () => 0x69, exchange: (word: number) => void heard.push(word) };
    const deselect = (strayBits: number) => heard.push(strayBits);
    new SpiSlave(rig.chip.sim, rig.chip.pads, { select: 'SSELA', mode }, { ...device, deselect });
    const edges = rig.record('SCLK');
    send(rig, 0xd2, 0x4b);
    rig.run(180);
    expect(edges.map(([cycle]) => cycle - edges[0][0])).toEqual(edges.map((_, at) => at * 3));
    expect([edges.length, ...heard]).toEqual([60, 0xd2, 0, 0x4b, 0]);
    expect([rig.read('SSP.DR'), rig.read('SSP.DR')]).toEqual([0x69, 0x69]);
  });

  it.each([0x0207, 0x02c7, 0x021b, 0x0225])(
    'is the same heard, or restored, with CR0 %i',
    (cr0) => {
      const trace = (rig: Rig) =>
        Array.from({ length: 220 }, () => {
          rig.run(1);
          const registers = ['SR', 'RIS', 'FCNT', 'DR'].map((name) => rig.peek(`SSP.${name}`));
          return [...registers, rig.pad('SCLK').reading, rig.pad('MOSI').reading].join();
        });
      for (const cr1 of [LOOPBACK, LOOPBACK | 0x100]) {
        const [plain, heard, restored] = [master({ cr0, cr1 }), master({ cr0, cr1 }), new Rig()];
        for (const pad of heard.chip.pads.all) pad.listen(() => {});
        for (const rig of [plain, heard]) {
          send(rig, 0x5a5, 0xc3c);
          rig.run(29);
        }
        restored.chip.sim.state.restore(plain.chip.sim.state.save());
        const expected = trace(plain);
        expect(plain.read('SSP.FCNT')).toBe(0x200);
        expect(trace(heard)).toEqual(expected);
        expect(trace(restored)).toEqual(expected);
      }
    },
  );

  it('pauses a frame while gated, and drops it at a block reset', () => {
    const rig = master({ cr1: LOOPBACK });
    send(rig, 0xa7, 0x11);
    rig.run(10);
    rig.write('SYSCON.AHBCLKCTRL', 0x003f_d007);
    expect(countEvents(rig, 1000)).toBeLessThan(2);
    rig.enableClocks(8);
    rig.run(30);
    expect([rig.read('SSP.DR'), rig.pad('SSELA').reading]).toEqual([0xa7, 0]);
    rig.write('SYSCON.PRESETCTRL', 1);
    expect([rig.read('SSP.SR'), rig.pad('SSELA').reading]).toEqual([3, 1]);
    expect(countEvents(rig, 1000)).toBeLessThan(2);
  });
});

describe('the FIFOs and interrupts of the SSP', () => {
  it('show each level in SR, FCNT and RIS', () => {
    const rig = master({ cr1: 0x11 });
    const status = () => ['SR', 'FCNT', 'RIS'].map((name) => rig.read(`SSP.${name}`));
    send(rig, 1, 2, 3, 4);
    expect(status()).toEqual([0x12, 4, TRANSMIT]);
    send(rig, 5);
    expect(status()).toEqual([0x12, 5, 0]);
    send(rig, 6, 7, 8, 9);
    expect(status()).toEqual([0x10, 8, 0]);
    rig.write('SSP.CR1', LOOPBACK);
    rig.run(3 * 36);
    expect(status()).toEqual([0x16, 0x305, 0]);
    rig.run(36);
    expect(status()).toEqual([0x16, 0x404, TRANSMIT | RECEIVE]);
    rig.run(4 * 36);
    expect(status()).toEqual([0x0f, 0x800, TRANSMIT | RECEIVE | TIMEOUT]);
    send(rig, 10);
    rig.run(40);
    expect(rig.read('SSP.RIS') & OVERRUN).toBe(OVERRUN);
    expect(Array.from({ length: 9 }, () => rig.read('SSP.DR')).join('')).toBe('123456780');
    rig.write('SSP.ICR', OVERRUN | TIMEOUT);
    expect(status()).toEqual([3, 0, TRANSMIT]);
    expect(rig.warnings).toEqual([
      expect.stringContaining('transmit FIFO is full'),
      expect.stringContaining('receive FIFO overran'),
    ]);
  });

  it('time out 32 bit times after the last read', () => {
    const rig = master({ cr1: LOOPBACK });
    rig.write('SSP.IE', TIMEOUT);
    send(rig, 1, 2);
    rig.run(100);
    rig.read('SSP.DR');
    for (let round = 0; round < 2; round++) {
      rig.run(32 * 4 - 1);
      expect(rig.line(SSP_IRQ)).toBe(false);
      rig.run(1);
      expect([rig.line(SSP_IRQ), rig.read('SSP.MIS')]).toEqual([true, TIMEOUT]);
      rig.write('SSP.ICR', TIMEOUT);
    }
    rig.read('SSP.DR');
    expect(countEvents(rig, 10_000)).toBe(0);
  });

  it('let the word under way finish when they are cleared', () => {
    const rig = master({ cr1: LOOPBACK });
    send(rig, 1, 2, 3);
    rig.run(50);
    rig.write('SSP.FCLR', 3);
    rig.run(100);
    expect([rig.read('SSP.FCNT'), rig.read('SSP.DR')]).toEqual([0x100, 2]);
  });
});

describe('the SSP explains', () => {
  it.each([
    [{ prescale: 1 }, 'PR is 1'],
    [{ prescale: 0 }, 'PR is 0'],
    [{ cr0: 0x0007 }, 'a quarter of the system clock'],
    [{ cr0: 0x0100 }, 'DSS is 0'],
    [{ cr0: 0x0137 }, 'FRF is 3'],
    [{ cr0: 0x0117, cr1: 0x02 }, 'no frame pulse'],
    [{ cr1: 0x22 }, 'set FUNC in IOCON SSELB_GPIO0_4'],
  ])('the settings %j', (settings, message) => {
    const rig = master(settings);
    exchange(rig, 0x55);
    expect(rig.warnings).toEqual([expect.stringContaining(message)]);
  });

  it.each(['SCLK', 'MOSI', 'MISO'])('that GPIO still has %s', (name) => {
    const rig = master();
    rig.drive('MISO', 0);
    rig.write(`IOCON.${rig.pad(name).name}`, 0x8);
    exchange(rig, 0x55);
    expect(rig.warnings).toEqual([expect.stringContaining(`set FUNC in IOCON ${name}_`)]);
  });

  it('an early read, a change in mid-frame, and waiting on a port that is off', () => {
    const rig = master();
    send(rig, 1, 2);
    rig.run(10);
    rig.read('SSP.DR');
    rig.write('SSP.CR1', 0x10);
    expect(rig.pad('SSELA').reading).toBe(1);
    for (let poll = 0; poll < 40; poll++) rig.read('SSP.SR');
    expect(rig.warnings).toEqual([
      expect.stringContaining('wait for RNE'),
      expect.stringContaining('in the middle of a frame'),
      expect.stringContaining('set SSE'),
    ]);
  });
});
