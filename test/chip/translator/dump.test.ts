import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { hex } from '../../../src/formats/hex.js';
import { createMachine, withMachine } from '../../../src/machine/create.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { runFor } from '../../trace/support.js';

const scratch = mkdtempSync(join(tmpdir(), 'dump-'));
afterAll(() => rmSync(scratch, { recursive: true }));

test('each unit is written as a listing and as a module that compiles', async () => {
  const image = buildFirmware({
    asm: '.global main; .thumb_func; main: ldr r1, =0x800; head: adds r0, #1; str r0, [r1]; b head',
  });
  const folder = join(scratch, 'new', 'units');
  await withMachine({ images: [image], dumpTranslations: folder }, {}, async ({ target }) => {
    target.chip.core.feedback.hot = 10;
    runFor(target, 20_000);
  });
  const name = `0001-${hex(symbolAddress(image, 'main'))}`;
  expect(readdirSync(folder)).toEqual([`${name}.txt`, `${name}.wasm`]);
  expect(WebAssembly.validate(readFileSync(join(folder, `${name}.wasm`)))).toBe(true);
  const listing = readFileSync(join(folder, `${name}.txt`), 'utf8');
  const head = symbolAddress(image, 'head');
  expect(listing).toContain(`${hex(head)}: loop head, entry 1`);
  expect(listing).toContain(`  ${hex(head + 2)}  6008      str    2 cycles, in ram\n`);
  // ADDS takes 1 cycle, STR 2 and B 3.
  expect(listing).toContain(`  -> ${hex(head)}, if 6 cycles are left\n`);
});

test('a folder that holds anything, or a file in its place, is refused and left alone', async () => {
  const file = join(scratch, 'notes');
  writeFileSync(file, 'mine');
  await expect(createMachine({ dumpTranslations: scratch })).rejects.toThrow('is not empty');
  await expect(createMachine({ dumpTranslations: file })).rejects.toThrow(`cannot use ${file}`);
  expect(readFileSync(file, 'utf8')).toBe('mine');
});
