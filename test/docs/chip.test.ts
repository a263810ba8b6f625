import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { withChipTables } from '../../scripts/chip-page.js';
import { EXTERNAL_RANGES, RAM_SIZE, ROM_SIZE } from '../../src/chip/memory-map.js';
import { DEDICATED_PINS } from '../../src/chip/pads/pinout.js';

const page = readFileSync('docs/chip.md', 'utf8');

it("has the model's blocks, interrupts and port pins", () => {
  expect(page, 'run: npx tsx scripts/write-chip.ts').toBe(withChipTables(page));
});

it("has the model's memories in its memory map", () => {
  const rows = [...page.matchAll(/^\| (0x\w+)-(0x\w+) \| (.*)/gm)];
  const ranges = (subject: RegExp) =>
    rows
      .filter(([, , , text]) => subject.test(text))
      .map(([, first, last]) => ({ address: +first, length: +last + 1 - +first }));
  expect(ranges(/internal RAM/)).toEqual([{ address: 0, length: RAM_SIZE }]);
  expect(ranges(/boot ROM/)).toEqual([{ address: 0x2000, length: ROM_SIZE }]);
  expect(ranges(/external bus/)).toEqual(EXTERNAL_RANGES);
});

it('names the pins that have one job, and handlers that the start-up code has', () => {
  for (const pin of Object.keys(DEDICATED_PINS)) expect(page).toContain(`\`${pin}\``);
  const handlers = (text: string) => new Set(text.match(/\b[A-Z0-9]+_IRQHandler/g));
  const startup = readFileSync('firmware-samples/common/startup.c', 'utf8');
  expect(handlers(page)).toEqual(handlers(startup));
});
