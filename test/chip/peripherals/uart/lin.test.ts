import { describe, expect, it } from 'vitest';
import { BIT, FRAME, UartRig } from '../../../support/uart.js';

const BREAK = '0000000000000 1';
const SYNC = '0 10101010 1';
const ID_3C = '0 00111100 1';

function linRig(lcr = 0x03) {
  const rig = new UartRig().setUp(lcr);
  rig.write('UART.LCTL', 1);
  rig.enableClocks(6);
  return rig;
}

describe('a LIN master', () => {
  it('sends a break of 13 bits and a delimiter before the FIFO, and clears BCS', () => {
    const rig = linRig();
    rig.write('UART.LCR', 0x43);
    rig.transmit(0x55, 0x3c);
    let levels = rig.watch('TXD', 12);
    expect(rig.read('UART.LCR')).toBe(0x43);
    levels += rig.watch('TXD', 1);
    expect(rig.read('UART.LCR')).toBe(0x03);
    levels += rig.watch('TXD', 21);
    expect(levels).toBe((BREAK + SYNC + ID_3C).replaceAll(' ', ''));
    expect([rig.output, rig.warnings]).toEqual([[0x55, 0x3c], []]);
  });

  it('lets a frame end before the break', () => {
    const rig = linRig();
    rig.transmit(0x55);
    rig.write('UART.LCR', 0x43);
    expect(rig.watch('TXD', 24)).toBe((SYNC + BREAK).replaceAll(' ', ''));
  });

  it("never ends the break without TIMER32A's clock, and says so", () => {
    const rig = new UartRig().setUp();
    rig.write('UART.LCTL', 1);
    rig.write('UART.LCR', 0x43);
    rig.transmit(0x55);
    expect(rig.watch('TXD', 5, FRAME)).toBe('00000');
    expect(rig.warnings).toEqual([expect.stringMatching(/set TIM32A in SYSCON AHBCLKCTRL/)]);
    rig.enableClocks(6);
    rig.run(24 * BIT);
    expect(rig.output).toEqual([0x55]);
  });
});

describe('a LIN slave', () => {
  it.each([
    ['16 samples', 0x003, 26, 64],
    ['8 samples', 0x103, 52, 32],
  ])('measures an unknown rate with %s a bit', (_, lcr, divisor, factor) => {
    const rig = linRig(lcr);
    rig.write('UART.IE', 0x30);
    rig.bang(BREAK + SYNC.slice(0, -1), 416);
    rig.bang('1', 207);
    expect(rig.interrupting).toBe(false);
    rig.run(1);
    expect([rig.interrupting, rig.read('UART.IIR'), rig.interrupting]).toEqual([
      true,
      0x1c0,
      false,
    ]);
    expect(rig.read('TIMER32A.CR0')).toBe(divisor * factor);

    rig.setLine(lcr, divisor);
    rig.run(208);
    rig.bang(ID_3C, 416);
    expect([rig.interrupting, rig.read('UART.IIR')]).toEqual([true, 0x2c0]);
    rig.bang(SYNC + ID_3C, 416);
    expect(rig.interrupting).toBe(false);
    expect(rig.received()).toEqual([0x00, 0x55, 0x3c, 0x55, 0x3c]);
    expect(rig.warnings).toEqual([]);
  });

  it('can be polled, and finds the header after a break that led nowhere', () => {
    const rig = linRig();
    rig.bang(BREAK + '1'.repeat(50) + BREAK + SYNC + ID_3C);
    expect(rig.read('UART.IIR')).toBe(0x3c1);
    expect(rig.read('TIMER32A.CR0')).toBe(4 * BIT);
  });

  it.each([
    ['before the sync byte', '111', BIT],
    ['in the sync byte', '0 1', BIT],
    ['from a master that is 16 times slower', '0 1', 16 * BIT],
  ])('reports a second break %s', (_, between, bit) => {
    const rig = linRig();
    rig.write('UART.IE', 4);
    rig.bang(BREAK + between, bit);
    expect([rig.received(), rig.interrupting]).toEqual([[0], false]);
    rig.bang(BREAK, bit);
    expect([rig.interrupting, rig.read('UART.LSR') & 0x10]).toEqual([true, 0x10]);
    rig.bang(SYNC, bit);
    expect([rig.received(), rig.read('TIMER32A.CR0')]).toEqual([[0, 0x55], 4 * bit]);
  });

  it('finds a header whose break cuts a character short', () => {
    const rig = linRig();
    rig.bang('0 1111' + BREAK + SYNC + ID_3C);
    expect(rig.read('UART.IIR')).toBe(0x3c1);
    expect(rig.received()).toEqual([0x0f, 0, 0x55, 0x3c]);
  });

  it('takes no other byte for the sync byte', () => {
    const rig = linRig();
    rig.bang(BREAK + '0 10101110 1' + ID_3C);
    expect(rig.read('UART.IIR')).toBe(0xc1);
  });

  it("measures nothing without TIMER32A's clock, and says so", () => {
    const rig = new UartRig().setUp();
    rig.write('UART.LCTL', 1);
    rig.bang(BREAK + SYNC + ID_3C);
    expect([rig.read('UART.IIR'), rig.read('TIMER32A.CR0')]).toEqual([0xc1, 0]);
    expect(rig.warnings).toEqual([expect.stringMatching(/TIMER32A has no clock/)]);
  });
});

it('keeps TIMER32A from counting until LIN mode ends', () => {
  const rig = linRig();
  rig.write('TIMER32A.TCR', 1);
  rig.run(100);
  rig.write('UART.LCTL', 0);
  rig.run(7);
  expect(rig.read('TIMER32A.TC')).toBe(7);
  expect(rig.warnings).toEqual([expect.stringMatching(/use another timer/)]);
});
