import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { createBoard } from '../../../src/index.js';

// Version 0.1.0 saved this at the fourth bit of a byte that a serial RAM was sending. The firmware
// writes pages and reads them back, and exits if a byte is wrong.
const SNAPSHOT = fileURLToPath(new URL('fixtures/mid-word.snapshot', import.meta.url));
const PAGES_DONE = 0x380;

test('a snapshot from mid-word runs on as it did in the version that saved it', async () => {
  const spiMemories = [{ type: 'ram', size: '32KiB', addressBytes: 2 } as const];
  const board = await createBoard({ board: { spiMemories } });
  onTestFinished(() => board.close());
  const pins = () => ['SCLK', 'MOSI', 'MISO', 'SSELA'].map((name) => board.pin(name).read());
  board.loadSnapshot(SNAPSHOT);
  expect([board.cycles, board.read(PAGES_DONE), pins()]).toEqual([11_540, 1, [1, 0, 1, 0]]);

  await board.runFor('300000cycles');
  expect([board.cycles, board.read(PAGES_DONE), pins()]).toEqual([311_540, 44, [1, 0, 1, 0]]);
  const registers = ['r0', 'r1', 'r2', 'r3', 'r4', 'r5', 'pc'] as const;
  const values = registers.map((name) => board.readRegister(name));
  expect(values).toEqual([4, 0, 4, 19, 0x4004_0000, 159, 360]);
});
