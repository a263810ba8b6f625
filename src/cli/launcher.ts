#!/usr/bin/env node
// The `rc10001` command. Compiling the program takes Node longer than all else in its start, so the
// build leaves V8's compiled code beside it. Another version of Node does without.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { CODE_CACHE, PROGRAM, type Program } from './program.js';

function readCodeCache(): Buffer | undefined {
  try {
    return readFileSync(new URL(CODE_CACHE, import.meta.url));
  } catch {
    return undefined;
  }
}

const filename = fileURLToPath(new URL(PROGRAM, import.meta.url));
const script = new Script(readFileSync(filename, 'utf8'), {
  filename,
  cachedData: readCodeCache(),
});
const program = script.runInThisContext() as Program;
program(createRequire(filename), import.meta.url, (specifier) => import(specifier));
