import { describe, expect, it } from 'vitest';
import { BIT, FRAME, UartRig } from '../../../support/uart.js';

describe('modem lines', () => {
  it.each([
    [0x0, [1, 1, 0, 0]],
    [0x5, [0, 1, 1, 0]],
    [0xa, [1, 0, 0, 1]],
    [0x3, [0, 0, 0, 0]],
  ])('drives DTRN, RTSN, OUT1 and OUT2 from MCR = %i', (mcr, levels) => {
    const rig = new UartRig().setUp();
    const pins = ['DTRN', 'RTSN', 'OUT1', 'OUT2'];
    rig.selectFunctions(...pins);
    rig.write('UART.MCR', mcr);
    expect(pins.map((pin) => rig.pad(pin).reading)).toEqual(levels);
  });

  it.each([
    ['CTSN', 0x01, 0x2],
    ['DSRN', 0x02, 0x1],
    ['RIN', 0x04, 0x4],
    ['DCDN', 0x08, 0x8],
  ])('reports %s and each change of it, from its pin and in loopback', (pin, change, output) => {
    const rig = new UartRig().setUp();
    rig.selectFunctions(pin);
    rig.write('UART.IE', 0x08);
    const look = () => [rig.interrupting, rig.read('UART.MSR'), rig.read('UART.MSR')];
    const asserted = [true, change * 0x11, change << 4];
    rig.drive(pin, 0);
    expect(look()).toEqual(asserted);
    rig.drive(pin, 1);
    expect(look()).toEqual([true, change, 0]);
    expect(rig.interrupting).toBe(false);
    rig.write('UART.MCR', 0x10 | output);
    expect(look()).toEqual(asserted);
  });

  it('loops frames and breaks back, with TXD high', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.MCR', 0x10);
    rig.transmit(0x12, 0x34);
    expect(rig.watch('TXD', 20)).toBe('1'.repeat(20));
    expect([rig.received(), rig.output]).toEqual([[0x12, 0x34], []]);
    rig.write('UART.LCR', 0x43);
    rig.run(FRAME);
    expect(rig.read('UART.LSR')).toBe(0xf1);
  });

  it.each([
    ['before', -1, [1]],
    ['after', 1, [1, 2]],
  ])('auto-CTS, with CTS lost just %s the middle of the stop bit', (_, offset, sent) => {
    const rig = new UartRig().setUp();
    rig.selectFunctions('CTSN');
    rig.write('UART.MCR', 0x80);
    rig.transmit(1, 2, 3);
    rig.run(2 * FRAME);
    expect(rig.output).toEqual([]);
    rig.drive('CTSN', 0);
    rig.run(FRAME - BIT / 2 + offset);
    rig.drive('CTSN', 1);
    rig.run(5 * FRAME);
    expect(rig.output).toEqual(sent);
    rig.drive('CTSN', 0);
    rig.run(2 * FRAME);
    expect(rig.output).toEqual([1, 2, 3]);
  });
});

describe('RS-485', () => {
  /** With parity fixed low, an address is a byte whose parity bit is high. */
  function message(rig: UartRig, address: number, ...data: number[]) {
    rig.terminal.send([address], { pace: 'raw', error: 'parity' });
    rig.terminal.send(data, { pace: 'raw' });
    rig.run((1 + data.length) * 11 * BIT);
  }

  it('multidrop wakes at its own address, and firmware decides when to stop', () => {
    const rig = new UartRig().setUp(0x3b);
    rig.write('UART.RS485ADDR', 0x22);
    rig.write('UART.RS485CTRL', 0x3);
    message(rig, 0x21, 1, 2);
    expect(rig.received()).toEqual([]);
    message(rig, 0x22, 3, 4);
    expect(rig.read('UART.LSR') & 0x04).toBe(0x04);
    expect(rig.received()).toEqual([0x22, 3, 4]);
    message(rig, 0x21, 5);
    expect(rig.received()).toEqual([5]);
    rig.write('UART.RS485CTRL', 0x3);
    message(rig, 0x21, 6);
    expect([rig.received(), rig.warnings]).toEqual([[], []]);
  });

  it('warns of multidrop that waits for every address, as on other parts', () => {
    const rig = new UartRig().setUp(0x3b);
    rig.write('UART.RS485CTRL', 0x3);
    message(rig, 0x21, 1);
    expect(rig.warnings).toEqual([expect.stringMatching(/0x21 is dropped.*RS485ADDR/)]);
  });

  it('a detected address interrupts below the trigger level, until it is read', () => {
    const rig = new UartRig().setUp(0x3b);
    rig.write('UART.RS485ADDR', 0x42);
    rig.write('UART.RS485CTRL', 0x7);
    rig.write('UART.FCR', 0x80);
    rig.write('UART.IE', 1);
    rig.bang('0 01000010 1 1 0 10000000 0 1');
    expect([rig.read('UART.IIR'), rig.interrupting]).toEqual([0xc4, true]);
    expect([rig.read('UART.RBR'), rig.interrupting]).toEqual([0x42, false]);
  });

  it('address detection opens and closes the receiver', () => {
    const rig = new UartRig().setUp(0x3b);
    rig.write('UART.RS485ADDR', 0x42);
    rig.write('UART.RS485CTRL', 0x7);
    message(rig, 0x41, 0x42, 1);
    message(rig, 0x42, 2, 3);
    expect(rig.read('UART.RS485CTRL')).toBe(0x5);
    message(rig, 0x43, 4);
    expect(rig.read('UART.RS485CTRL')).toBe(0x7);
    expect(rig.received()).toEqual([0x42, 2, 3]);
  });

  it('warns of multidrop without parity', () => {
    const rig = new UartRig().setUp();
    rig.write('UART.RS485CTRL', 0x1);
    rig.bang('0 10100011 1');
    expect(rig.warnings).toEqual([expect.stringMatching(/set PES/)]);
  });

  it.each([
    ['RTSN', 0x10, 0, 0],
    ['RTSN', 0x30, 1, 3],
    ['DTRN', 0x18, 0, 255],
  ])('turns %s round (control %i) to level %i, with a delay of %i', (pin, control, on, delay) => {
    const rig = new UartRig().setUp();
    rig.selectFunctions(pin);
    rig.write('UART.RS485CTRL', control);
    rig.write('UART.RS485DLY', delay);
    const [edges, start] = [rig.record(pin), rig.now];
    rig.transmit(1, 2);
    rig.run(30 * FRAME);
    expect(edges).toEqual([
      [start, on],
      [start + 2 * FRAME + delay * BIT, 1 - on],
    ]);
  });

  it('keeps the bus when more is sent within the delay', () => {
    const rig = new UartRig().setUp();
    rig.selectFunctions('RTSN');
    rig.write('UART.RS485CTRL', 0x10);
    rig.write('UART.RS485DLY', 4);
    rig.transmit(1);
    rig.run(FRAME + 3 * BIT);
    rig.transmit(2);
    expect(rig.watch('RTSN', 15)).toBe('0'.repeat(14) + '1');
  });
});
