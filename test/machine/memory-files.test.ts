import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createBoard } from '../../src/index.js';
import { buildFirmware } from '../support/firmware.js';
import { debug } from '../support/gdb.js';
import { runCli, scratchFolder } from '../support/server.js';
import { runOnFullDisk } from '../support/system.js';

const SIZE = 8192;
const COUNTER = 0x1f00;
/** Adds one to a byte of an EEPROM, twice, and exits with the result. */
const ELF = buildFirmware({
  c: `#include "rc10001.h"
  static int exchange(int byte) {
    SSP->DR = byte;
    while (!(SSP->SR & SSP_SR_RNE_Msk));
    return SSP->DR;
  }
  static int command(int code, int length, int data) {
    const int bytes[] = { code, 0, ${COUNTER >> 8}, 0, data };
    int answer = 0;
    GPIO0->DATA[8] = 0;
    for (int i = 0; i < length; i++) answer = exchange(bytes[i]);
    while (SSP->SR & SSP_SR_BSY_Msk);
    GPIO0->DATA[8] = 8;
    return answer;
  }
  __attribute__((noinline)) int count(void) {
    int value = (command(3, 5, 0) + 1) & 0xff;
    command(6, 1, 0);
    command(2, 5, value);
    return value;
  }
  int main(void) {
    GPIO0->DATA[8] = 8;
    GPIO0->DIR = 8;
    IOCON->SSELA_GPIO0_3 = 0;
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON->MOSI_GPIO0_2 = IOCON_FUNC_Msk;
    SSP->PR = 2;
    SSP->CR0 = 7 << SSP_CR0_DSS_Pos | 1 << SSP_CR0_SCR_Pos;
    SSP->CR1 = SSP_CR1_SSE_Msk;
    count();
    return count();
  }`,
});

function bench(memory: object = {}, ...more: object[]) {
  const cwd = scratchFolder();
  const board = join(cwd, 'board.json');
  const eeprom = { type: 'eeprom', size: SIZE, file: 'eeprom.bin', ...memory };
  fs.writeFileSync(board, JSON.stringify({ version: 1, spiMemories: [eeprom, ...more] }));
  const file = join(cwd, eeprom.file);
  const fill = (byte: number, size = SIZE): void =>
    fs.writeFileSync(file, Buffer.alloc(size, byte));
  const run = (...flags: string[]) => runCli(['run', ELF, '--board', board, ...flags]);
  const counter = (path = file): number => fs.readFileSync(path)[COUNTER];
  return { cwd, board, file, fill, run, counter };
}

describe('an SPI memory with a file', () => {
  it('begins blank or as its image, and keeps what each run writes', async () => {
    const { cwd, file, run } = bench({ image: 'start.bin' });
    fs.writeFileSync(join(cwd, 'start.bin'), 'start');
    expect(await run()).toMatchObject({ code: 1, stderr: '' });
    expect(await run()).toMatchObject({ code: 3, stderr: '' });
    const expected = Buffer.alloc(SIZE, 0xff).fill(3, COUNTER, COUNTER + 1);
    expected.write('start');
    expect(fs.readFileSync(file)).toEqual(expected);

    fs.writeFileSync(join(cwd, 'start.bin'), 'newer');
    expect((await run()).stderr).toMatch(/holds .*eeprom\.bin, and not its image/);
  });

  it('keeps its data beside a boot file, and then boots by itself', async () => {
    const { board, run } = bench();
    expect((await run('--boot', 'ssp')).code).toBe(1);
    expect((await run('--boot', 'ssp')).code).toBe(3);
    expect((await runCli(['run', '--board', board, '--boot', 'ssp'])).code).toBe(5);
  });

  it('leaves the old file whole on a full disk, and says so', async () => {
    const { cwd, board, file, fill } = bench({ file: 'full.bin' });
    fill(7);
    const result = await runOnFullDisk(['run', ELF, '--board', board], cwd);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('the disk is full') });
    expect(fs.readFileSync(file)).toEqual(Buffer.alloc(SIZE, 7));
    expect(fs.readdirSync(cwd).sort()).toEqual(['board.json', 'full.bin']);
  });

  it('saves the present and never the past, and needs no orderly end', async () => {
    const { board, fill, counter } = bench();
    fill(10);
    const { gdb, server } = await debug(ELF, '--board', board);
    await gdb.run('break count', 'continue', 'continue', 'finish', 'reverse-continue');
    await expect.poll(counter, { timeout: 30_000 }).toBe(12);
    // A change in the past makes it the present.
    await gdb.run('set $r12 = 1');
    await expect.poll(counter, { timeout: 30_000 }).toBe(11);
    await server.stop('SIGKILL');
    expect(counter()).toBe(11);
  });

  it('is not turned back by a snapshot', async () => {
    const { board, fill, counter } = bench();
    fill(10);
    const chip = await createBoard({ board });
    chip.load(ELF);
    const snapshot = chip.saveSnapshot();
    chip.loadSnapshot(snapshot);
    await chip.runUntilExit();
    chip.loadSnapshot(snapshot);
    expect(JSON.stringify(chip.warnings)).toContain('is left alone from here on');
    chip.close();
    expect(counter()).toBe(12);
  });

  it('loses neither of two runs at once', async () => {
    const { cwd, board, fill, counter } = bench();
    fill(10);
    const [first, second] = [await createBoard({ board }), await createBoard({ board })];
    for (const chip of [first, second, second]) {
      chip.load(ELF);
      await chip.runUntilExit();
    }
    first.close();
    second.close();
    const other = fs.readdirSync(cwd).find((name) => name.startsWith('eeprom.bin.'))!;
    expect([counter(), counter(join(cwd, other))]).toEqual([12, 14]);
    expect(JSON.stringify(second.warnings)).toContain(other);
  });

  it('gives every test the same start, and is not written by them', async () => {
    const { cwd, board, fill, counter } = bench();
    fill(10);
    for (const name of ['a.gdb', 'b.gdb']) fs.writeFileSync(join(cwd, name), 'expect-exit 12\n');
    const args = ['test', cwd, '--image', ELF, '--board', board, '--jobs', '1'];
    expect([(await runCli(args)).code, counter()]).toEqual([0, 10]);
  });

  it.each([
    ['of the wrong size', {}, [], /has 100 bytes, and the memory has 8192/],
    ['for a ROM', { type: 'rom' }, [], /a ROM never changes/],
    ['in no folder', { file: 'gone/a.bin' }, [], /cannot write .*no such file or folder/],
    ['that is the board file', { file: 'board.json' }, [], /would destroy/],
    ['that is its image', { size: 100, image: 'eeprom.bin' }, [], /would destroy/],
    ['that is also the waveform', { size: 100 }, ['--vcd', 'eeprom.bin'], /both write|destroy/],
  ])('refuses one %s', async (_, memory, flags, message) => {
    const { cwd, board } = bench(memory);
    fs.writeFileSync(join(cwd, 'eeprom.bin'), Buffer.alloc(100, 1));
    const result = await runCli(['run', ELF, '--board', board, ...flags], { cwd });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect(fs.readFileSync(join(cwd, 'eeprom.bin'))).toEqual(Buffer.alloc(100, 1));
  });

  it('refuses one that two memories name', async () => {
    const { run } = bench({}, { type: 'ram', size: SIZE, select: 'SSELB', file: './eeprom.bin' });
    expect((await run()).stderr).toContain('would both write');
  });
});
