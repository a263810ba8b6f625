import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import type { Machine } from './machine.js';

const FLAG = '--dump-translations';

/** Writes a listing and a WebAssembly module for each unit, numbered in the order of translation. */
export function dumpTranslations({ target, log }: Machine, folder: string): void {
  prepare(folder);
  let count = 0;
  const stop = target.chip.core.engine.compiled.on(({ root, listing, wasm }) => {
    const path = join(folder, `${String(++count).padStart(4, '0')}-${hex(root)}`);
    const place = target.firmware.name(root);
    try {
      writeFileSync(`${path}.txt`, `${place}, at cycle ${target.now}\n\n${listing}`);
      writeFileSync(`${path}.wasm`, wasm);
    } catch (error) {
      stop();
      log.warn(`${FLAG}: ${(error as Error).message}; no more units are written`);
    }
  });
}

/** The files of two runs would mix, so the folder must be new or empty. */
function prepare(folder: string): void {
  let names: string[];
  try {
    mkdirSync(folder, { recursive: true });
    names = readdirSync(folder);
  } catch (error) {
    throw new InputError(`${FLAG}: cannot use ${folder}: ${(error as Error).message}`);
  }
  if (names.length > 0) throw new InputError(`${FLAG}: ${folder} is not empty; name a new folder`);
}
