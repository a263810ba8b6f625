// Runs the built program on this script's arguments, and keeps the code that V8 has compiled for
// that. All of the program's code would take longer to read than the rest takes to compile.
import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';
import { CODE_CACHE, PROGRAM, type Program } from '../src/cli/program.js';

const url = new URL(`../dist/cli/${PROGRAM}`, import.meta.url);
const script = new Script(readFileSync(url, 'utf8'));
process.on('exit', () => writeFileSync(new URL(CODE_CACHE, url), script.createCachedData()));
const program = script.runInThisContext() as Program;
program(createRequire(url), url.href, (specifier) => import(specifier));
