// What users stored with release 0.1.0 runs to the same cycle in the built package.
// Every figure in fixtures/cycles.json is from that release.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import type * as Package from '../../src/index.js';
import { scratchFolder } from '../support/server.js';

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const { createBoard } = (await import(path('../../dist/index.js'))) as typeof Package;
const RELEASED = JSON.parse(readFileSync(path('fixtures/cycles.json'), 'utf8'));
const FIRMWARE = path('fixtures/events.hex');

async function open(options: Package.BoardOptions) {
  const board = await createBoard(options);
  onTestFinished(() => board.close());
  return board;
}

const CROWDED: Package.BoardSettings = {
  spiMemories: [{ type: 'eeprom', size: 1024, addressBytes: 2 }],
  wires: [['T16AMAT0', 'T32ACAP0']],
};

it.each(['busy', 'crowded', 'boot-ssp', 'boot-uart'])('the snapshot %s', async (name) => {
  const board = await open({
    board: name === 'crowded' ? CROWDED : {},
    semihostingRoot: scratchFolder(),
  });
  // A boot from the SSP fits the memory that the snapshot was saved with.
  if (name === 'boot-ssp') board.load(FIRMWARE, { boot: 'ssp' });
  board.loadSnapshot(path(`../debug/history/fixtures/version-1/${name}.snapshot`));
  const from = board.cycles;
  const { reason, cycles, pc } = await board.runUntilExit({ stopAtHardFault: false });
  const result = { from, reason, cycles, pc, uart: board.uart.text, console: board.console.text };
  expect(result).toEqual(RELEASED[name]);
});

it('the board file that uses every key', async () => {
  const folder = scratchFolder();
  cpSync(path('../board/fixtures'), folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'sensor.js'), 'export default () => {};');
  const board = await open({ board: join(folder, 'version-1.json') });
  board.load(FIRMWARE);
  await board.runFor('12ms');
  const lines = board.console.text.trimEnd().split('\n');
  expect(lines).toEqual(RELEASED['board file']);
});
