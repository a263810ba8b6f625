import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Board, type BoardOptions } from '../../src/board/board.js';
import { BOOT_SOURCES } from '../../src/board/boot.js';
import { DEFAULT_BOARD } from '../../src/board/description.js';
import { BOOT_ROM } from '../../src/chip/boot-rom/bytes.js';
import { encodeBootRecords } from '../../src/formats/boot-records.js';
import { assembleBootRom } from '../../scripts/assemble-boot-rom.js';
import { buildFirmware } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

const LIMIT = 10_000_000;
const MARK = 0x100;

/** Stores 0x5a at MARK and sleeps. The rest of the RAM is a pattern, to its last byte. */
function fullProgram(size = 4096) {
  const bytes = Buffer.from(Array.from({ length: size }, (_, index) => (index * 7 + 3) & 0xff));
  bytes.writeUInt32LE(0x1000, 0);
  bytes.writeUInt32LE(9, 4);
  // movs r0, #0x5a; movs r1, #0x80; strb r0, [r1, r1]; wfi; b .-2
  [0x205a, 0x2180, 0x5448, 0xbf30, 0xe7fd].forEach((code, index) =>
    bytes.writeUInt16LE(code, 8 + 2 * index),
  );
  return bytes;
}

const SMALL = { name: 'small.bin', bytes: fullProgram(512) };

function bench(options?: BoardOptions) {
  const board = new Board(options);
  return { board, rig: new Rig(board.chip) };
}

function expectBooted(rig: Rig, program: Uint8Array) {
  const expected = Buffer.from(program);
  expected[MARK] = 0x5a;
  expect(Buffer.from(rig.chip.backdoor.peek(0, program.length)).equals(expected)).toBe(true);
  expect(rig.peek('SYSCON.BOOTCTRL')).toBe(0x9);
}

it('ships the bytes that the source assembles to', () => {
  expect(Buffer.from(BOOT_ROM), 'run scripts/boot-rom.ts').toEqual(assembleBootRom());
  expect(BOOT_ROM.length).toBeLessThanOrEqual(1024);
});

describe.each(BOOT_SOURCES)('a boot from %s', (source) => {
  it('runs the ROM at 0, loads all 4 KB, remaps and starts the program', () => {
    const { board, rig } = bench({ strict: true });
    const bytes = fullProgram();
    board.boot(source, { name: 'full.bin', bytes });
    rig.run(65_540);
    expect(rig.peek('SYSCON.BOOTCTRL')).toBe(0);
    expect(rig.peek(0)).toBe(0x3000);
    rig.run(LIMIT);
    expectBooted(rig, bytes);
    expect(rig.peek(0x2000)).toBe(0x3000);
    expect(rig.peek('SYSCON.RSTSTAT')).toBe(1);
    expect(rig.peek('SYSCON.AHBCLKCTRL')).toBe(0x003f_d007);
    expect(rig.peek('IOCON.EADQ0_GPIO4_4')).toBe(8);
    expect(rig.warnings).toEqual([]);
    expect(board.chip.idle).toBe(true);
  });

  it('loads an ELF file into external RAM', () => {
    const c = 'int main(void) { *(volatile int *)0x800 = 1234; for (;;) __asm__("wfi"); }';
    const { board, rig } = bench();
    const image = board.boot(source, {
      name: 'a.elf',
      bytes: readFileSync(buildFirmware({ c, layout: 'external' })),
    });
    rig.run(LIMIT);
    expect(image?.format).toBe('elf');
    expect(rig.peek(0x800)).toBe(1234);
  });

  it.each([false, true])('takes a boot file, even one named .bin (UART byte: %s)', (uart) => {
    const { board, rig } = bench();
    const bytes = encodeBootRecords([{ address: 0, bytes: SMALL.bytes }], { uart });
    expect(board.boot(source, { name: 'boot.bin', bytes })).toBeUndefined();
    rig.run(LIMIT);
    expectBooted(rig, SMALL.bytes);
  });

  it('goes on from a restore in the middle, to the same cycle', () => {
    const { board, rig } = bench();
    board.boot(source, SMALL);
    rig.run(source === 'swd' ? 65_600 : 70_000);
    const middle = board.chip.sim.state.save();
    board.chip.run(Infinity);
    const end = board.chip.sim.state.save();
    board.chip.sim.state.restore(middle);
    board.chip.run(Infinity);
    expect(board.chip.sim.state.save().values).toEqual(end.values);
    expectBooted(rig, SMALL.bytes);
  });

  it('can be begun again, or called off by a load', () => {
    const { board, rig } = bench();
    board.boot(source, { name: 'other.bin', bytes: fullProgram() });
    rig.run(70_000);
    board.boot(source, SMALL);
    rig.run(LIMIT);
    expectBooted(rig, SMALL.bytes);
    board.boot(source, SMALL);
    rig.run(65_900);
    board.load({ segments: [{ address: 0, bytes: SMALL.bytes }] });
    rig.run(1000);
    expect(board.terminal.queued).toBe(0);
    expect(board.chip.idle).toBe(true);
  });

  it('refuses a file that is cut short or does not fit, and leaves the chip alone', () => {
    const { board } = bench();
    const before = board.chip.sim.state.save();
    const bytes = encodeBootRecords([{ address: 0, bytes: SMALL.bytes }]).subarray(0, 100);
    expect(() => board.boot(source, { name: 'cut.bin', bytes })).toThrow(
      /^cut.bin: .* claims 128 words/,
    );
    expect(() => board.boot(source, { ...SMALL, base: 0x3000_0000 })).toThrow('no memory to load');
    expect(board.chip.sim.state.save()).toEqual(before);
  });
});

describe('a failed boot', () => {
  // The second record's CRC should be 0x5349, as srec_cat --crc16-big-endian -broken gives.
  const records = Buffer.concat([
    encodeBootRecords([{ address: 0, bytes: SMALL.bytes }]).subarray(0, -4),
    Buffer.from('01000000' + '00280000' + '31323334' + 'beef0000' + '00000000', 'hex'),
  ]);

  it.each(['ssp', 'uart', 'exbus'] as const)('from %s names the record and both CRCs', (source) => {
    const { board, rig } = bench();
    board.boot(source, { name: 'bad.boot', bytes: records });
    expect(rig.run(LIMIT)).toBe('interrupted');
    expect(board.bootFailure).toContain(
      'record 2, for 0x00002800, states the CRC 0xbeef, but its data has 0x5349',
    );
    expect(rig.warnings).toEqual([board.bootFailure]);
    expect(board.chip.run(Infinity)).toBe('idle');
    expect(rig.peek('SYSCON.BOOTCTRL')).toBe(0);
    board.load({ segments: [] });
    expect(board.bootFailure).toBeUndefined();
  });

  it('by SWD is refused, since no ROM would check the CRC', () => {
    expect(() => new Board().boot('swd', { name: 'bad.boot', bytes: records })).toThrow(
      'has the CRC 0xbeef',
    );
  });

  it('says when nothing answers', () => {
    const { board, rig } = bench();
    board.boot('ssp');
    expect(rig.run(LIMIT)).toBe('interrupted');
    expect(board.bootFailure).toContain('record 1 reads as all ones');
  });

  it('says when a record forgets that the RAM is at 0x2000', () => {
    const { board, rig } = bench();
    const bytes = Buffer.from(records).fill(0, 4, 8);
    board.boot('exbus', { name: 'low.boot', bytes });
    rig.run(LIMIT);
    expect(board.bootFailure).toMatch(/record 1, for 0x00000000, .* that is the boot ROM/);
  });

  it('is refused if the program would overwrite records that are still to be read', () => {
    const file = { ...SMALL, base: 0x6000_0100 };
    expect(() => new Board().boot('exbus', file)).toThrow('would overwrite boot records');
  });
});

describe('the UART', () => {
  it.each([
    [8_000_000, 2400],
    [8_000_000, 9600],
    [8_000_000, 57_600],
    [8_000_000, 115_200],
    [8_000_000, 250_000],
    [7_372_800, 230_400],
  ])('finds the rate with a crystal of %d Hz at %d baud', (crystalHz, baud) => {
    const { board, rig } = bench({ crystalHz });
    const bytes = fullProgram(260);
    board.boot('uart', { name: 'a.bin', bytes }, { baud });
    rig.run(66_000 + (280 * 10 * crystalHz) / baud);
    expectBooted(rig, bytes);
    const tooFast = [expect.stringContaining('only up to 230400')];
    expect(rig.warnings).toEqual(baud > 230_400 ? tooFast : []);
  });

  it('is refused at 230,400 baud from 8 MHz, which no divisor gives', () => {
    const description = { ...DEFAULT_BOARD, terminal: { baud: 230_400 } };
    expect(() => new Board({ description }).boot('uart', SMALL)).toThrow(
      'runs at 230400 baud and the UART at 250000, 8.5% off; no divisor is near enough',
    );
  });

  describe('takes records that are typed at the terminal', () => {
    function bootByHand(terminal?: { baud: number }) {
      const { board, rig } = bench({ description: { ...DEFAULT_BOARD, terminal } });
      board.boot('uart');
      board.terminal.send(encodeBootRecords([{ address: 0, bytes: SMALL.bytes }], { uart: true }));
      rig.run(1_000_000);
      return rig;
    }

    it.each([undefined, { baud: 115_200 }])('at %o', (terminal) => {
      const rig = bootByHand(terminal);
      expectBooted(rig, SMALL.bytes);
      expect(rig.warnings).toEqual([]);
    });

    it('and says why 230,400 baud garbles them', () => {
      expect(bootByHand({ baud: 230_400 }).warnings[0]).toContain('no divisor is near enough');
    });
  });

  it('keeps input that waits for the program', () => {
    const { board, rig } = bench();
    board.stimulate({ action: 'uart', text: 'hi' });
    board.boot('uart', SMALL);
    rig.run(LIMIT);
    expectBooted(rig, SMALL.bytes);
    expect(board.terminal.queued).toBe(2);
  });
});

it.each(['ssp', 'uart'] as const)('boots from %s again after a power cycle', (source) => {
  const { board, rig } = bench();
  board.boot(source, SMALL);
  rig.run(LIMIT);
  board.stimulate({ action: 'reset', kind: 'power' });
  expect(rig.peek(0x2000)).toBe(0);
  rig.run(LIMIT);
  expectBooted(rig, SMALL.bytes);
});

it("boots from a board's own ROM, with BOOT_SEL strapped", () => {
  const contents = [
    { address: 0x6000_0000, bytes: encodeBootRecords([{ address: 0, bytes: SMALL.bytes }]) },
  ];
  const memories = [
    { name: 'rom', base: 0x6000_0000, size: 1024, writable: false, latency: 5, contents },
  ];
  const pins = [{ action: 'pull', pin: 'BOOT_SEL0', level: 0 } as const];
  const { board, rig } = bench({ description: { ...DEFAULT_BOARD, memories, pins }, strict: true });
  board.stimulate({ action: 'reset', kind: 'hard' });
  rig.run(LIMIT);
  expectBooted(rig, SMALL.bytes);
  expect(rig.peek('SYSCON.RSTSTAT')).toBe(0);
});

it('waits for a probe when SWD has no image', () => {
  const { board, rig } = bench();
  board.boot('swd');
  rig.run(200_000);
  expect(rig.peek('SYSCON.BOOTCTRL')).toBe(0);
  board.chip.debugPort.writeBlock(0x2000, SMALL.bytes);
  rig.write('DCB.DHCSR', 0xa05f_0003);
  rig.write('DCB.DCRDR', 0xa5);
  rig.write('DCB.DCRSR', 0x1_0000);
  rig.write('DCB.DHCSR', 0xa05f_0000);
  rig.run(1000);
  expectBooted(rig, SMALL.bytes);
});
