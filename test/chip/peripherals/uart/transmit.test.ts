import { describe, expect, it } from 'vitest';
import { countEvents } from '../../../support/events.js';
import { BIT, FRAME, UartRig } from '../../../support/uart.js';

const count = (length: number) => Array.from({ length }, (_, index) => index);

describe('frames on TXD', () => {
  // 0xC5 is 1010 0011 from its low bit up: four ones in all, three in 7 bits, two in 5 or 6.
  it.each([
    ['5N1', 0x00, '0 10100', 7, 0x05],
    ['6N1', 0x01, '0 101000', 8, 0x05],
    ['7E1', 0x1a, '0 1010001 1', 10, 0x45],
    ['8N1', 0x03, '0 10100011', 10, 0xc5],
    ['8N1.5', 0x07, '0 10100011', 10.5, 0xc5],
    ['8O1', 0x0b, '0 10100011 1', 11, 0xc5],
    ['8E1', 0x1b, '0 10100011 0', 11, 0xc5],
    ['8, parity high', 0x2b, '0 10100011 1', 11, 0xc5],
    ['8, parity low, 1.5', 0x3f, '0 10100011 0', 11.5, 0xc5],
  ])('%s', (_, lcr, levels, bits, data) => {
    const rig = new UartRig().setUp(lcr);
    const expected = levels.replaceAll(' ', '') + '1';
    rig.transmit(0xc5);
    expect(rig.watch('TXD', expected.length)).toBe(expected);
    rig.transmit(0xc5);
    rig.run((2 * bits - expected.length) * BIT - 1);
    expect(rig.read('UART.LSR')).toBe(0x20);
    rig.run(1);
    expect(rig.read('UART.LSR')).toBe(0x60);
    expect(rig.output).toEqual([data, data]);
    expect(rig.warnings).toEqual(data === 0xc5 ? [] : [expect.stringContaining('high bits')]);
  });

  it.each([
    ['divisor 1', 0x003, 1, 1, 16],
    ['DIV8, the fastest', 0x103, 1, 1, 8],
    ['both bytes of the divisor', 0x003, 0x0102, 1, 258 * 16],
    ['a divided system clock', 0x003, 5, 3, 240],
  ])('times a bit with %s', (_, lcr, divisor, systemDivisor, cycles) => {
    const rig = new UartRig().setUp(lcr, divisor);
    rig.write('SYSCON.AHBCLKDIV', systemDivisor);
    const [edges, start] = [rig.record('TXD'), rig.now];
    rig.transmit(0x55);
    rig.run(20 * cycles);
    expect(edges).toEqual(count(10).map((bit) => [start + bit * cycles, bit % 2]));
  });

  it('costs one event a frame, and none when idle', () => {
    const rig = new UartRig().setUp();
    // GPIO listens until it has latched the pin's first edge in RIS.
    rig.transmit(0x55);
    rig.run(FRAME);
    rig.transmit(0x55, 0x55, 0x55);
    expect(countEvents(rig, 1000 * FRAME)).toBe(3);
  });

  it('holds TXD low for as long as BCS is set', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.LCR', 0x43);
    rig.transmit(0xff);
    expect(rig.watch('TXD', 30)).toBe('0'.repeat(30));
    rig.write('UART.LCR', 0x03);
    expect(rig.pad('TXD').level).toBe(1);
    expect(rig.output).toEqual([]);
  });
});

describe('the transmit FIFO', () => {
  it('holds 16 bytes behind the one being sent, and warns of the next', () => {
    const rig = new UartRig().setUp();
    rig.transmit(...count(18));
    expect(rig.warnings).toEqual([expect.stringMatching(/FIFO is full; wait for LSR.TFE/)]);
    rig.run(16 * FRAME - 1);
    expect(rig.read('UART.LSR')).toBe(0);
    rig.run(1);
    expect(rig.read('UART.LSR')).toBe(0x20);
    rig.run(2 * FRAME);
    expect(rig.output).toEqual(count(17));
  });

  it.each([
    ['TFR', 'UART.FCR', 0x04, [1]],
    ['clearing TXEN', 'UART.TER', 0, [1, 2, 3]],
  ])('lets the frame under way end after %s', (_, register, value, inTheEnd) => {
    const rig = new UartRig().setUp();
    rig.transmit(1, 2, 3);
    rig.write(register, value);
    rig.run(5 * FRAME);
    expect(rig.output).toEqual([1]);
    rig.write('UART.TER', 0x80);
    rig.run(5 * FRAME);
    expect(rig.output).toEqual(inTheEnd);
  });

  it('interrupts while it is empty, until it is written', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.IE', 0x02);
    expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xc2, true]);
    rig.transmit(1, 2);
    rig.run(FRAME - 1);
    expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xc1, false]);
    rig.run(1);
    expect(rig.interrupting).toBe(true);
  });

  it('is emptied by PRESETCTRL, which also frees the line and the interrupt', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.IE', 0x02);
    rig.transmit(0);
    rig.write('SYSCON.PRESETCTRL', 0x2);
    expect([rig.pad('TXD').level, rig.interrupting]).toEqual([1, false]);
    expect([rig.read('UART.LSR'), rig.read('UART.TER')]).toEqual([0x60, 0]);
    rig.run(2 * FRAME);
    expect(rig.output).toEqual([]);
  });
});

describe('mistakes that keep bytes from the terminal', () => {
  it.each<[string, (rig: UartRig) => void, RegExp]>([
    ['TXD left to GPIO', (rig) => rig.write('IOCON.TXD_GPIO2_4', 0x8), /FUNC in IOCON TXD/],
    [
      'TXEN left off',
      (rig) => {
        rig.write('SYSCON.PRESETCTRL', 0x2);
        rig.setLine(0x03, 4);
      },
      /0x80 to UART TER/,
    ],
    ['a divisor of 0', (rig) => rig.setLine(0x03, 0), /divisor is 0; set LCR.DLAB/],
    ['auto-CTS without its pin', (rig) => rig.write('UART.MCR', 0x80), /FUNC in IOCON CTSN/],
  ])('%s', (_, spoil, remedy) => {
    const rig = new UartRig().setUp();
    spoil(rig);
    rig.transmit(1, 2);
    rig.run(800_000);
    expect(rig.output).toEqual([]);
    expect(rig.warnings).toEqual([expect.stringMatching(remedy)]);
  });

  it('the clock stopped in mid-frame', () => {
    const rig = new UartRig().setUp();
    rig.transmit(0, 2);
    rig.run(BIT);
    rig.write('SYSCON.AHBCLKCTRL', rig.read('SYSCON.AHBCLKCTRL') & ~(1 << 9));
    expect(rig.watch('TXD', 3, FRAME)).toBe('000');
    rig.enableClocks(9);
    rig.run(2 * FRAME - BIT);
    expect(rig.output).toEqual([2]);
    expect(rig.warnings).toEqual([expect.stringMatching(/wait for LSR.TFI before deep sleep/)]);
  });

  it('warns of a new rate in mid-frame', () => {
    const rig = new UartRig().setUp();
    rig.transmit(1);
    rig.setLine(0x03, 9);
    expect(rig.warnings).toEqual([expect.stringMatching(/mid-frame.*LSR.TFI/)]);
  });
});
