import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { Board, Device, DeviceBusMaster } from '../../src/index.js';
import { BUS_PINS } from '../support/external-bus.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { attachGdb } from '../support/gdb.js';
import { boardWith } from '../support/library.js';

const RAM = 0x6000_0000;
const ROM = 0x8000_0000;
const ALL_ONES = 0xffff_ffff;
const [EBCFG_CONFIG, IOCON_ECLK] = [0x4002_8000, 0x4004_4094];

/** Reads the RAM once a millisecond or so. */
const reader = buildFirmware({
  c: `volatile unsigned seen;
    int main(void) { for (;;) { for (volatile int i = 0; i < 500; i++); seen = *(volatile unsigned *)${RAM}; } }`,
});

/** Two masters that the test works from outside. `later` runs some code in a handler. */
async function twoMasters() {
  const masters: DeviceBusMaster[] = [];
  let later: (act: () => void) => void = () => {};
  const master: Device = (device) => {
    let action = () => {};
    const timer = device.timer(() => action());
    later = (act) => ((action = act), timer.start('1cycles'));
    device.state({});
    masters.push(device.busMaster());
  };
  const memories = [
    { type: 'ram', address: RAM, size: '1KiB', chipSelect: 'A' },
    { type: 'rom', address: ROM, size: '1KiB', chipSelect: 'B' },
  ] as const;
  const board = await boardWith(reader, {
    board: { memories },
    devices: { other: master, dma: master },
  });
  const [other, dma] = masters;
  return { board, dma, other, later };
}

function givePins(board: Board, setting: number) {
  for (const pin of BUS_PINS) board.write(pin, setting);
  board.write(EBCFG_CONFIG, 1);
}

const warnings = (board: Board) => board.warnings.map(({ message }) => message);

it("reads and writes the board's memories while the chip has let go", async () => {
  const { board, dma } = await twoMasters();
  dma.write(RAM, 0x1122_3344);
  dma.write(RAM + 1, -1, 1);
  expect([dma.free, dma.read(RAM + 2, 2), dma.read(ROM, 1)]).toEqual([true, 0x1122, 0xff]);
  givePins(board, 9);
  await board.runFor('2ms');
  expect([board.read('seen'), dma.free, warnings(board)]).toEqual([0x1122_ff44, false, []]);
  dma.write(ROM, 0);
  givePins(board, 8);
  dma.write(ROM, 0);
  expect([dma.read(ROM), warnings(board).at(-1)]).toEqual([
    ALL_ONES,
    expect.stringContaining('is a ROM'),
  ]);
});

it('a handler reads back its own writes, and one that throws has written nothing', async () => {
  const { board, dma, later } = await twoMasters();
  const read: number[] = [];
  later(() => {
    dma.write(RAM + 2, 0xabcd, 2);
    dma.write(ROM, 0);
    read.push(dma.read(RAM), dma.read(ROM));
  });
  await board.runFor('10cycles');
  later(() => {
    dma.write(RAM, 7);
    throw new Error('broken');
  });
  await expect(board.runFor('10cycles')).rejects.toThrow('broken');
  expect([...read, dma.read(RAM)]).toEqual([0xabcd_0000, ALL_ONES, 0xabcd_0000]);
});

it.each<[(bus: DeviceBusMaster) => unknown, string]>([
  [(bus) => bus.read(RAM + 1024), 'no RAM or ROM at 0x60000400'],
  [(bus) => bus.write(0x100, 1), 'no RAM or ROM at 0x00000100'],
  [(bus) => bus.read(RAM + 2), 'expected a multiple of 4'],
  [(bus) => bus.read(RAM, 3 as 4), 'expected 1, 2 or 4'],
  [(bus) => bus.write(RAM, 256, 1), 'value: expected a whole number from -128 to 255'],
])('refuses a bad access: %#', async (access, message) => {
  const { dma } = await twoMasters();
  expect(() => access(dma)).toThrow(message);
});

describe('a clash gets a warning', () => {
  it('when the chip still has the pins', async () => {
    const { board, dma } = await twoMasters();
    givePins(board, 9);
    dma.write(RAM, 5);
    expect([dma.read(RAM, 2), board.read(RAM)]).toEqual([0xffff, 0]);
    expect(warnings(board)).toEqual([
      expect.stringMatching(/dma loses a write to 0x60000000 .* clear FUNC in IOCON ECLK_GPIO3_1/),
      expect.stringContaining('dma reads all ones from 0x60000000'),
    ]);
  });

  it.each([
    ['ECSAn', 1 << 2, false],
    ['EOEn', 1 << 8, false],
    ['ECSDn', 1 << 5, true],
  ])('when %s is a GPIO output that a memory needs', async (_, pin, free) => {
    const { board, dma } = await twoMasters();
    board.write(0x4004_8010, ALL_ONES);
    board.write(0x5003_4000, pin);
    dma.acquire();
    expect([
      dma.free,
      warnings(board).filter((text) => /make it an input/.test(text)).length,
    ]).toEqual([free, free ? 0 : 1]);
  });

  it('when the core uses a bus that a device holds, even after a snapshot', async () => {
    const { board, dma } = await twoMasters();
    dma.write(RAM, 5);
    dma.acquire();
    const held = board.saveSnapshot();
    dma.release();
    board.loadSnapshot(held);
    await board.runFor('2ms');
    expect([board.read('seen'), board.read(RAM)]).toEqual([ALL_ONES, 5]);
    expect(warnings(board)).toEqual([expect.stringMatching(/^bus clash: .* the device dma has/)]);
    dma.release();
    await board.runFor('2ms');
    expect(board.read('seen')).toBe(5);
  });

  it('when firmware takes a pin back too soon', async () => {
    const { board, dma } = await twoMasters();
    dma.acquire();
    board.write(IOCON_ECLK, 9);
    expect(warnings(board)).toEqual([
      expect.stringMatching(/dma still has .* drives ECLK_GPIO3_1/),
    ]);
  });

  it('when two devices want the bus', async () => {
    const { board, dma, other } = await twoMasters();
    dma.acquire();
    other.acquire();
    other.release();
    expect([dma.free, other.free]).toEqual([true, false]);
    expect(warnings(board)).toEqual([expect.stringContaining('dma has not released it')]);
  });
});

it('a hand-over and the bus cycles around it replay exactly, without the devices', async () => {
  const dma = (await import(resolve('firmware-samples/external-master/dma.mjs'))).default;
  const addresses: number[] = [];
  const analyser: Device = (device) => {
    const valid = device.pin('EADVn');
    const lines = Array.from({ length: 8 }, (_, line) => device.pin(`EADQ${line}`));
    device.pin('ECLK', (clock) => {
      if (clock !== 1 || valid.read() !== 0) return;
      addresses.push(lines.reduce((all, pin, line) => all | (Number(pin.read()) << line), 0));
    });
  };
  const elf = buildSample('external-master');
  const board = await boardWith(elf, { strict: true, devices: { dma, analyser } });
  const gdb = await attachGdb((await board.serve({ port: 0, speed: 'max' })).port, elf);
  const last = `*(unsigned *) ${RAM + 124}`;
  await gdb.run('break semihosting_print', 'continue');
  const end = board.cycles;
  await gdb.run('tbreak EXBUS_IRQHandler', 'reverse-continue');
  expect(await gdb.value(last)).toBe(0);
  await gdb.run('continue');
  expect([await gdb.value(last), board.cycles, warnings(board)]).toEqual([225, end, []]);
  // Firmware writes 16 words, and reads the 16 after them.
  expect(addresses).toEqual(Array.from({ length: 32 }, (_, word) => word * 4));
});

it("a pin's listener sees ECLK rise in mid-cycle", async () => {
  const { board } = await twoMasters();
  givePins(board, 9);
  const edges: [unknown, number][] = [];
  board.pin('ECLK').onChange((reading, cycles) => edges.push([reading, cycles]));
  await board.runFor('1ms');
  const start = Math.floor(edges[0][1]);
  expect(edges.map(([reading, cycles]) => [reading, cycles - start])).toEqual([
    [1, 0.5],
    [0, 1],
    [1, 1.5],
    [0, 2],
  ]);
});

it("on any other pin a device's pulse within one cycle lasts half of it", async () => {
  const board = await boardWith(buildSample('rtc'), {
    devices: {
      pulse: (device) => {
        const pin = device.pin('GPIO1_0');
        const timer = device.timer(() => {
          pin.drive(0);
          pin.drive(1);
        });
        timer.start('100cycles');
      },
    },
  });
  const times: number[] = [];
  board.pin('GPIO1_0').onChange((_, cycles) => times.push(cycles));
  await board.runFor('200cycles');
  expect(times).toEqual([100, 100.5]);
});

it('a snapshot from the middle of the bus cycles opens, and goes on with the same edges', async () => {
  const board = await boardWith(buildSample('hello-newlib'));
  const edges: string[] = [];
  for (const name of ['ECLK', 'EADVn', 'EADQ2']) {
    board.pin(name).onChange((reading, cycles) => edges.push(`${name} ${reading} ${cycles}`));
  }
  await board.runFor('400cycles');
  const saved = board.saveSnapshot();
  const goOn = async () => {
    edges.length = 0;
    await board.runFor('100cycles');
    return [...edges];
  };
  const first = await goOn();
  board.loadSnapshot(saved);
  expect(first.length).toBeGreaterThan(100);
  expect(await goOn()).toEqual(first);
});
