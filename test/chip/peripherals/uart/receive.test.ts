import { describe, expect, it } from 'vitest';
import { BIT, FRAME, UartRig } from '../../../support/uart.js';

const raw = { pace: 'raw' } as const;

describe('frames on RXD', () => {
  it('delivers a byte in the middle of its stop bit', () => {
    const rig = new UartRig().setUp();
    rig.bang('0 10100011');
    rig.bang('1', BIT / 2 - 1);
    expect(rig.read('UART.LSR')).toBe(0x60);
    rig.run(1);
    expect(rig.read('UART.LSR')).toBe(0x61);
    expect([rig.peek('UART.RBR'), rig.read('UART.RBR')]).toEqual([0xc5, 0xc5]);
    expect(rig.read('UART.LSR')).toBe(0x60);
  });

  it.each([
    ['5N1', 0x00, '0 10100 1', 0x05, 0x61],
    ['7E1', 0x1a, '0 1010001 1 1', 0x45, 0x61],
    ['a parity error', 0x1a, '0 1010001 0 1', 0x45, 0xe5],
    ['high parity that is low', 0x2b, '0 10100011 0 1', 0xc5, 0xe5],
    ['a framing error', 0x03, '0 10100011 0 1', 0xc5, 0xe9],
    ['a break of any length', 0x03, '0'.repeat(45) + '1', 0x00, 0xf1],
  ])('%s', (_, lcr, levels, byte, status) => {
    const rig = new UartRig().setUp(lcr);
    rig.bang(levels);
    rig.run(2 * FRAME);
    expect(rig.read('UART.LSR')).toBe(status);
    expect(rig.received()).toEqual([byte]);
  });

  it.each([1, 4, 8])('sees a break that begins after data bit %i of a character', (bits) => {
    const rig = new UartRig().setUp();
    rig.bang(`0 ${'1'.repeat(bits)} ${'0'.repeat(10)} 1`);
    expect(rig.read('UART.LSR') & 0x18).toBe(0x18);
    expect(rig.received()).toEqual([2 ** bits - 1, 0]);
  });

  it('takes nine low bits across the end of a character for a framing error alone', () => {
    const rig = new UartRig().setUp();
    rig.bang(`0 1111 ${'0'.repeat(9)} 1 0 10100011 1`);
    expect(rig.read('UART.LSR') & 0x18).toBe(0x08);
    expect(rig.received()).toEqual([0x0f, 0xc5]);
  });

  it('ignores a pulse shorter than half a bit, and takes a start bit just after it', () => {
    const rig = new UartRig().setUp();
    rig.bang('01', BIT / 2 - 1);
    rig.bang('0 10100011 1');
    rig.bang('01', BIT / 2 - 1);
    rig.run(2 * FRAME);
    expect(rig.received()).toEqual([0xc5]);
  });

  it.each([
    ['3% fast', 62, [0xc5]],
    ['3% slow', 66, [0xc5]],
    // Each level is sampled twice. The frame ends in bit 3, and the line falls no more.
    ['at half the rate', 128, [0x66]],
    // The samples fall in bits 1, 3, 5 and 7, and then on the idle line.
    ['at about twice the rate', 36, [0xf8]],
  ])('reads a sender that is %s as the chip would', (_, bitTime, bytes) => {
    const rig = new UartRig().setUp();
    rig.bang('0 10100011 1', bitTime);
    rig.run(2 * FRAME);
    expect(rig.received()).toEqual(bytes);
  });

  it('hears its own frames through a wire, without contention from the terminal', () => {
    const rig = new UartRig();
    rig.chip.pads.wire(rig.pad('TXD'), rig.pad('RXD'));
    rig.setUp(0x11b, 1).transmit(0x00, 0xff, 0x5a);
    rig.run(3 * 11 * 8);
    expect(rig.received()).toEqual([0x00, 0xff, 0x5a]);
    expect(rig.warnings).toEqual([]);
  });

  it.each<[string, (rig: UartRig) => void]>([
    ['GPIO has the pin', (rig) => rig.write('IOCON.RXD_GPIO2_3', 0x8)],
    ['its clock is off', (rig) => rig.write('SYSCON.AHBCLKCTRL', 0x1007)],
    ['the divisor is 0', (rig) => rig.setLine(0x03, 0)],
    ['RXDIS is set', (rig) => rig.write('UART.RS485CTRL', 0x2)],
    ['it is in loopback', (rig) => rig.write('UART.MCR', 0x10)],
  ])('hears nothing while %s', (_, deafen) => {
    const rig = new UartRig().setUp();
    deafen(rig);
    rig.bang('0 10100011 1 1');
    expect(rig.read('UART.LSR')).toBe(0x60);
  });
});

describe('errors', () => {
  it('shows each when its byte is next, and RFE while any is in the FIFO', () => {
    const rig = new UartRig().setUp(0x1b);
    rig.terminal.send([1], raw);
    rig.terminal.send([2], { ...raw, error: 'parity' });
    rig.terminal.send([3], { ...raw, error: 'framing' });
    rig.terminal.send([4], raw);
    rig.run(5 * FRAME);
    const step = () => [rig.read('UART.LSR'), rig.read('UART.LSR'), rig.read('UART.RBR')];
    expect([step(), step(), step(), step()]).toEqual([
      [0xe1, 0xe1, 1],
      [0xe5, 0xe1, 2],
      [0xe9, 0xe1, 3],
      [0x61, 0x61, 4],
    ]);
  });

  it('keeps BI until the next start bit, but its interrupt only until LSR is read', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.IE', 0x04);
    rig.bang('0000000000 1');
    expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xc6, true]);
    expect(rig.received()).toEqual([0]);
    rig.bang('0', BIT / 2 - 1);
    expect([rig.read('UART.LSR'), rig.interrupting]).toEqual([0x70, false]);
    rig.run(1);
    expect(rig.read('UART.LSR')).toBe(0x60);
  });

  it('loses the 17th byte, sets OE and warns', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send(Buffer.from('0123456789abcdefg'), raw);
    rig.run(17 * FRAME);
    expect([rig.read('UART.LSR'), rig.read('UART.LSR')]).toEqual([0x63, 0x61]);
    expect(Buffer.from(rig.received()).toString()).toBe('0123456789abcdef');
    expect(rig.warnings).toEqual([expect.stringMatching(/overrun.*read RBR sooner/)]);
  });
});

describe('the receive FIFO', () => {
  it.each([1, 4, 8, 14].map((level, code) => [level, code]))('interrupts at %i', (level, code) => {
    const rig = new UartRig().setUp();
    rig.write('UART.FCR', code << 6);
    rig.write('UART.IE', 0x01);
    rig.terminal.send(new Uint8Array(level), raw);
    rig.run(level * FRAME - BIT / 2 - 1);
    expect(rig.interrupting).toBe(false);
    rig.run(1);
    expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xc4, true]);
    rig.read('UART.RBR');
    expect(rig.interrupting).toBe(false);
  });

  it('times out 32 bits after the last arrival or read', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.FCR', 0x40);
    rig.write('UART.IE', 0x01);
    rig.terminal.send([1, 2], raw);
    rig.run(2 * FRAME - BIT / 2);
    for (const byte of [1, 2]) {
      rig.run(32 * BIT - 1);
      expect(rig.interrupting).toBe(false);
      rig.run(1);
      expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xcc, true]);
      expect(rig.read('UART.RBR')).toBe(byte);
    }
    expect(rig.chip.idle).toBe(true);
  });

  it('is emptied by RFR, which spares the frame under way', () => {
    const rig = new UartRig().setUp();
    rig.terminal.send([1, 2], raw);
    rig.run(1.5 * FRAME);
    rig.write('UART.FCR', 0x02);
    rig.run(FRAME);
    expect(rig.received()).toEqual([2]);
  });
});

it('names the causes of an interrupt in order of priority', () => {
  const rig = new UartRig().setUp();
  rig.selectFunctions('DSRN');
  rig.drive('DSRN', 0);
  rig.bang('0 10100011 0 1');
  rig.write('UART.IE', 0x0f);
  const cures = [
    () => rig.read('UART.LSR'),
    () => rig.read('UART.RBR'),
    () => rig.transmit(1, 2),
    () => rig.read('UART.MSR'),
    () => 0,
  ];
  const causes = cures.map((cure) => [rig.read('UART.IIR'), cure()][0]);
  expect(causes).toEqual([0xc6, 0xc4, 0xc2, 0xc0, 0xc1]);
});
