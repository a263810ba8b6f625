import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createBoard, type Device, type DeviceContext, InputError } from '../../src/index.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { attachGdb, debug } from '../support/gdb.js';
import { boardWith } from '../support/library.js';
import { runCli, scratchFolder } from '../support/server.js';

const ADDRESS = 0xa000_0000;

/** Five times over: writes to the bus, reads from it, and exchanges two bytes over SPI. */
const firmware = buildFirmware({
  c: `#include "rc10001.h"
    #define PORT (*(volatile uint32_t *)${ADDRESS})
    volatile uint32_t bus[5], spi[5], turn;
    void done(void) { __asm__ volatile(""); }
    static uint32_t exchange(uint32_t byte) {
      SSP->DR = byte;
      while (!(SSP->SR & SSP_SR_RNE_Msk)) {}
      return SSP->DR;
    }
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
      IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON_FUNC_Msk;
      IOCON->MOSI_GPIO0_2 = IOCON->SSELA_GPIO0_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
      SSP->PR = 2;
      SSP->CR0 = 7 << SSP_CR0_DSS_Pos | 3 << SSP_CR0_SCR_Pos;
      SSP->CR1 = 1 << SSP_CR1_FSS_SEL_Pos | SSP_CR1_SSE_Msk;
      for (turn = 0; turn < 5; turn++) {
        PORT = turn + 1;
        bus[turn] = PORT;
        exchange(turn + 1);
        spi[turn] = exchange(0);
      }
      done();
      return bus[4];
    }`,
  flags: ['-fno-inline'],
});
const asleep = buildFirmware({ c: 'int main(void) { for (;;) __asm__("wfi"); }' });

/** Adds up what is written to it, on the bus and over SPI, in `memory`. */
function adder(device: DeviceContext, memory: { bus: number; spi: number }, calls: string[]): void {
  device.bus({
    address: ADDRESS,
    size: 4,
    read: () => (calls.push('read'), memory.bus),
    peek: () => memory.bus,
    write: (_offset, _size, value) => (calls.push('write'), (memory.bus += value)),
  });
  device.spi({
    onSelect: () => memory.spi,
    onWord: (word) => (calls.push('word'), (memory.spi += 2 * word)),
  });
}

const stateful: Device = (device) => adder(device, device.state({ bus: 0, spi: 0 }), []);
const words = (bytes: Uint8Array): number[] => [...new Uint32Array(bytes.buffer)];

it('answers on the bus and over SPI', async () => {
  const board = await boardWith(firmware, { devices: { stateful } });
  expect(await board.runUntilExit()).toMatchObject({ code: 15 });
  expect(words(board.readBytes('bus'))).toEqual([1, 3, 6, 10, 15]);
  expect(words(board.readBytes('spi'))).toEqual([2, 6, 12, 20, 30]);
  expect(board.read(ADDRESS)).toBe(15);
});

it('keeps simulated time, and drives and hears pins', async () => {
  const delay: Device = (device) => {
    const output = device.pin('GPIO1_1');
    const timer = device.timer(() => output.drive(input.read() === 1 ? 1 : 0));
    const input = device.pin('GPIO1_0', () => timer.start('250us'));
    output.pull(0);
  };
  const board = await boardWith(asleep, { devices: { delay } });
  const edges: unknown[] = [];
  board.pin('GPIO1_1').onChange((...edge) => edges.push(edge));
  board.stimulate({ action: 'drive', pin: 'GPIO1_0', level: 0 });
  board.stimulate({ action: 'drive', pin: 'GPIO1_0', level: 1 }, { after: '1ms' });
  await board.runFor('5ms');
  expect(edges.at(-1)).toEqual([1, 10_000]);
});

it('talks to the UART, from a handler and from outside', async () => {
  let heard = '';
  let send!: (text: string) => void;
  const modem: Device = (device) => {
    const uart = device.uart((byte) => (heard += String.fromCharCode(byte)));
    device.timer(() => uart.send('ok\n')).start('10ms');
    send = uart.send;
  };
  const board = await boardWith(buildSample('uart-echo'), { devices: { modem } });
  send('at ');
  await board.runUntilExit();
  expect(heard).toBe('AT OK\n');
});

describe('snapshots', () => {
  it('hold declared state, timers and pins', async () => {
    const blinker: Device = (device) => {
      const state = device.state({ blinks: [] as number[] });
      const pin = device.pin('GPIO1_0');
      const timer = device.timer(() => {
        pin.drive(state.blinks.push(device.cycles) % 2 ? 1 : 0);
        timer.start('100cycles');
      });
      timer.start('100cycles');
    };
    const options = { devices: { stateful, blinker } };
    const [first, second] = [
      await boardWith(firmware, options),
      await boardWith(firmware, options),
    ];
    while (first.read(ADDRESS) < 6) await first.runFor('50cycles');
    second.loadSnapshot(first.saveSnapshot());
    expect(await second.runUntilExit()).toEqual(await first.runUntilExit());
    expect(words(second.readBytes('spi'))).toEqual([2, 6, 12, 20, 30]);
    expect(second.saveSnapshot()).toEqual(first.saveSnapshot());
    const bare = await boardWith(firmware);
    expect(() => bare.loadSnapshot(first.saveSnapshot())).toThrow('another board');
  });

  it('are refused for a device that declares none', async () => {
    const board = await boardWith(asleep, { devices: { vague: () => {} } });
    expect(() => board.saveSnapshot()).toThrow('the device vague declares no state');
  });
});

describe('going backwards', () => {
  async function atTurn2(declare: boolean) {
    const calls: string[] = [];
    const sum: Device = (device) => {
      const memory = { bus: 0, spi: 0 };
      adder(device, declare ? device.state(memory) : memory, calls);
    };
    const board = await boardWith(firmware, { devices: { sum } });
    const gdb = await attachGdb((await board.serve({ port: 0, speed: 'max' })).port, firmware);
    await gdb.run('break done', 'continue', 'watch bus[2]', 'reverse-continue', 'delete 2');
    expect([await gdb.value('turn'), await gdb.value('bus[3]')]).toEqual([2, 0]);
    return { board, gdb, calls };
  }

  it('replays the answers of a device that keeps its own variables', async () => {
    const { board, gdb, calls } = await atTurn2(false);
    await gdb.run('continue');
    expect(words(board.readBytes('bus'))).toEqual([1, 3, 6, 10, 15]);
    expect(words(board.readBytes('spi'))).toEqual([2, 6, 12, 20, 30]);
    expect(calls).toHaveLength(5 * 4);
  });

  it('takes declared state back, for a new future', async () => {
    const { board, gdb } = await atTurn2(true);
    expect(board.read(ADDRESS)).toBe(6);
    await gdb.run('set var turn = 3', 'continue');
    expect(await gdb.value('bus[4]')).toBe(6 + 5);
    expect(board.warnings.map(({ message }) => message).join()).not.toContain('old future');
  });

  it('warns of a device that cannot forget the old future', async () => {
    const { gdb } = await atTurn2(false);
    expect(await gdb.run('set var turn = 3', 'continue')).toContain(
      'the device sum still remembers the old future',
    );
  });
});

describe('a handler that fails', () => {
  it('stops the run and has no effect, and the chip goes on', async () => {
    const cause = new Error('out of range');
    const flaky: Device = (device) => {
      const state = device.state({ reads: 0 });
      const pin = device.pin('GPIO1_0');
      let failed = false;
      pin.drive(0);
      const read = (): number => {
        if (++state.reads !== 2 || failed) return state.reads;
        failed = true;
        pin.drive(1);
        throw cause;
      };
      device.bus({ address: ADDRESS, size: 4, read, write() {} });
    };
    const board = await boardWith(firmware, { devices: { flaky } });
    const error = await board.runUntilExit().catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.cause).toBe(cause);
    expect(error.message).toMatch(
      /^the device flaky failed in read at cycle \d+: out of range \(devices.test.ts:\d+\)$/,
    );
    expect([board.read('turn'), board.pin('GPIO1_0').read()]).toEqual([1, 0]);
    await board.runUntilExit();
    expect(words(board.readBytes('bus'))).toEqual([1, 0xffff_ffff, 2, 3, 4]);
  });

  it.each<[string, (device: DeviceContext, state: { x: unknown }) => unknown]>([
    ['a handler cannot be async', async () => Promise.reject(new Error('late'))],
    ['it must return a whole number, not undefined', () => {}],
    ['call device.timer() while the device is set up', (device) => device.timer(() => {})],
    ['state.x is Map(0)', (_device, state) => ((state.x = new Map()), 0)],
    ['up to 16 KiB', (_device, state) => ((state.x = 'x'.repeat(20_000)), 0)],
  ])('%s', async (message, read) => {
    const odd: Device = (device) => {
      const state = device.state({ x: 0 });
      device.bus({ address: ADDRESS, size: 4, read: () => read(device, state) as 0, write() {} });
    };
    const board = await boardWith(firmware, { devices: { odd } });
    await expect(board.runUntilExit()).rejects.toThrow(message);
  });

  it('cannot use the board', async () => {
    const nosy: Device = (device) => void device.pin('GPIO1_0', () => board.write(0, 0));
    const board = await createBoard({ board: { pins: { GPIO1_0: 0 } }, devices: { nosy } });
    expect(() => board.pin('GPIO1_0').drive(1)).toThrow(/nosy failed .* cannot use the board/);
  });
});

it.each<[string, Device]>([
  ['no pin is called "GPIO9_9"', (device) => void device.pin('GPIO9_9')],
  ['spi.onWord: expected a function', (device) => device.spi({} as never)],
  [
    'overlaps',
    (device) => device.bus({ address: 0x6000_0000, size: 4, read: () => 0, write() {} }),
  ],
  ['no luck', () => Promise.reject(new Error('no luck'))],
])('a set-up that fails names the device: %s', async (message, bad) => {
  const error = await createBoard({ devices: { bad } }).catch((error) => error);
  expect(error.message).toContain('the device bad could not be set up: ');
  expect(error.message).toContain(message);
});

describe('modules that a board file names', () => {
  const PORT = `export default (device, { answer }) => device.bus({
    address: ${ADDRESS}, size: 4, write() {},
    read() { if (answer === undefined) throw new Error('no answer'); return answer; },
  });`;

  function boardFile(module: string, code: string, options = {}): string {
    const folder = scratchFolder();
    const installed = join(folder, 'node_modules', 'port-device');
    mkdirSync(installed, { recursive: true });
    writeFileSync(join(installed, 'package.json'), '{ "type": "module", "exports": "./a.js" }');
    writeFileSync(join(installed, 'a.js'), code);
    writeFileSync(join(folder, 'port.mjs'), code);
    const path = join(folder, 'board.json');
    writeFileSync(path, JSON.stringify({ version: 1, devices: [{ module, options }] }));
    return path;
  }

  it.each(['port.mjs', 'port-device'])('%s gets its options', async (module) => {
    const board = boardFile(module, PORT, { answer: 42 });
    expect((await runCli(['run', firmware, '--board', board])).code).toBe(42);
  });

  it.each([
    ['./gone.mjs', PORT, 2, /the device .\/gone.mjs could not be loaded: there is no file/],
    ['./port.mjs', 'export default (', 2, /the device .\/port.mjs could not be loaded: Unexpected/],
    ['./port.mjs', 'export const a = 1;', 2, /its default export must be a function/],
    ['./port.mjs', PORT, 125, /.\/port.mjs failed in read at cycle \d+: no answer \(port.mjs:3\)/],
  ])('%s fails clearly (%#)', async (module, source, exit, message) => {
    const { code, stderr } = await runCli(['run', firmware, '--board', boardFile(module, source)]);
    expect(stderr).toMatch(message);
    expect(code).toBe(exit);
  });

  it('a failure fails a test', async () => {
    const script = join(scratchFolder(), 'port.gdb');
    writeFileSync(script, 'expect-exit -1\n');
    const board = boardFile('./port.mjs', PORT);
    const result = await runCli(['test', script, '--image', firmware, '--board', board]);
    expect(result.stderr).toMatch(/port.gdb:1: the device .\/port.mjs failed in read/);
    expect(result.code).toBe(1);
  });

  it('a failure stops gdb at the access', async () => {
    const { server, gdb } = await debug(firmware, '--board', boardFile('./port.mjs', PORT));
    expect(await gdb.run('continue')).toContain('bus[turn] = PORT');
    await server.waitFor('stderr', /port.mjs failed in read/);
  });
});
