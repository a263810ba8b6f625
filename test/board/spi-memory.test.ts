import { describe, expect, it } from 'vitest';
import { SpiMemory, type SpiMemoryOptions } from '../../src/board/spi-memory.js';
import { type SpiDevice, SpiSlave, type SpiSlaveOptions } from '../../src/board/spi-slave.js';
import { Rig } from '../support/rig.js';
import { exchange, setUpMaster } from '../support/ssp.js';

const SELECT_MASK = 0x5000_0000 + (1 << 3) * 4;

/** The SSP as the boot ROM sets it up, with SSELA as a GPIO output. */
function bench(options: Partial<SpiMemoryOptions> = {}, cr0 = 0x0207) {
  const rig = new Rig();
  const memory = new SpiMemory(rig.chip.sim, rig.chip.pads, {
    ...{ select: 'SSELA', size: 256, addressBytes: 3, writable: true },
    contents: Uint8Array.of(0x11, 0x22, 0x33),
    ...options,
  });
  setUpMaster(rig, { cr0, cr1: 0x2 });
  rig.write('IOCON.SSELA_GPIO0_3', 0x8);
  rig.write('GPIO0.DIR', 1 << 3);
  const command = (...bytes: number[]) => {
    rig.write(SELECT_MASK, 0);
    const answers = bytes.map((byte) => exchange(rig, byte));
    rig.write(SELECT_MASK, 0xfff);
    return answers;
  };
  return { rig, memory, command };
}

describe('the SPI memory', () => {
  it.each([0x0207, 0x02c7])('answers the boot sequence, with CR0 = %i', (cr0) => {
    const { rig, command } = bench({}, cr0);
    command(0x01, 0x40);
    expect(command(0x03, 0, 0, 0, 0, 0, 0, 0)).toEqual([255, 255, 255, 255, 0x11, 0x22, 0x33, 255]);
    expect(command(0x05, 0)[1]).toBe(0x40);
    expect(rig.pad('MISO').reading).toBe(1);
    expect(rig.warnings).toEqual([]);
  });

  it.each([
    ['sequential', 0x40, { 255: 1, 0: 2 }],
    ['page', 0x80, { 255: 1, 224: 2 }],
    ['byte', 0x00, { 255: 2, 0: 0x11 }],
  ])('moves on from the last address in %s mode', (_, mode, expected) => {
    const { memory, command } = bench({ addressBytes: 1 });
    command(0x01, mode);
    command(0x02, 255, 1, 2);
    expect({ ...memory.memory.bytes }).toMatchObject(expected);
  });

  it('as an EEPROM takes one write for each write-enable', () => {
    const { rig, command } = bench({ addressBytes: 2, needsWriteEnable: true });
    command(0x06);
    expect(command(0x05, 0)[1] & 2).toBe(2);
    command(0x02, 0, 0, 0xaa);
    command(0x02, 0, 1, 0xbb);
    command(0x06);
    command(0x04);
    command(0x02, 0, 2, 0xcc);
    expect(command(0x03, 0, 0, 0, 0, 0).slice(3)).toEqual([0xaa, 0x22, 0x33]);
    expect(rig.warnings).toEqual([expect.stringContaining('write-enable')]);
  });

  it('as a ROM ignores writes, but can be programmed', () => {
    const { rig, memory, command } = bench({ addressBytes: 1, writable: false });
    command(0x02, 0, 0xaa);
    expect(command(0x03, 0, 0)[2]).toBe(0x11);
    expect(rig.warnings).toEqual([expect.stringContaining('read-only')]);
    memory.program(Uint8Array.of(7));
    expect(command(0x03, 0, 0, 0).slice(2)).toEqual([7, 0xff]);
    expect(() => memory.program(new Uint8Array(257))).toThrow('do not fit');
  });

  it('explains an unknown command, and a select that rises after every word', () => {
    const { rig, command } = bench();
    command(0x9f);
    rig.selectFunctions('SSELA');
    rig.write('SSP.CR1', 0x12);
    exchange(rig, 0x03);
    expect(rig.warnings).toEqual([
      expect.stringContaining('unknown command 0x9f'),
      expect.stringContaining('work the pin as a GPIO output'),
    ]);
  });

  it('goes on in a fresh chip from the middle of a byte', () => {
    const { rig, command } = bench({ addressBytes: 1 });
    command(0x02, 9, 0x5a, 0xc3);
    rig.write(SELECT_MASK, 0);
    for (const byte of [0x03, 9, 0, 0]) rig.write('SSP.DR', byte);
    rig.run(135);
    const fresh = bench({ addressBytes: 1 }).rig;
    fresh.chip.sim.state.restore(rig.chip.sim.state.save());
    fresh.run(100);
    expect([0, 1, 2, 3].map(() => fresh.read('SSP.DR'))).toEqual([255, 255, 0x5a, 0xc3]);
  });

  it.each([
    [{ select: 'SSELE' }, 'no pin is called "SSELE"'],
    [{ select: 'GPIO0_1' }, 'carries the SPI bus itself'],
    [{ addressBytes: 5 }, '1 to 4 address bytes'],
    [{ size: 257, addressBytes: 1 }, 'holds 1 to 256 bytes'],
    [{ size: 2 }, '3 bytes do not fit'],
  ])('refuses %j', (options, message) => {
    expect(() => bench(options)).toThrow(message);
  });
});

describe('a SPI slave', () => {
  const attach = (rig: Rig, options: SpiSlaveOptions, device: SpiDevice) =>
    new SpiSlave(rig.chip.sim, rig.chip.pads, options, device);

  it('shares the bus, hearing only its own select', () => {
    const rig = new Rig();
    const heard: string[] = [];
    for (const [select, first] of Object.entries({ SSELA: 0xa, SSELB: 0xb })) {
      attach(
        rig,
        { select, wordBits: 4 },
        {
          select: () => first,
          exchange: (word) => void heard.push(`${select} ${word}`),
          deselect: (stray) => heard.push(`${stray} stray`),
        },
      );
    }
    setUpMaster(rig, { cr0: 0x0103, cr1: 0x22 });
    rig.selectFunctions('SSELB');
    expect(exchange(rig, 5)).toBe(0xb);
    rig.write('SSP.CR1', 0x10);
    rig.write('SSP.CR0', 0x0105);
    rig.write('SSP.CR1', 0x12);
    expect(exchange(rig, 0b0110_00)).toBe(0b1010_11);
    expect(heard).toEqual(['SSELB 5', '0 stray', 'SSELA 6', '2 stray']);
    expect(rig.warnings).toEqual([]);
  });

  it('refuses a bad word size and a select that is taken', () => {
    const rig = new Rig();
    const device = { exchange: () => 0 };
    expect(() => attach(rig, { select: 'SSELA', wordBits: 33 }, device)).toThrow('1 to 32 bits');
    attach(rig, { select: 'SSELA' }, device);
    expect(() => attach(rig, { select: 'gpio0_3' }, device)).toThrow('two SPI devices');
  });
});
