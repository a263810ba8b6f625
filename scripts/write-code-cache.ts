// Runs the built program on this script's arguments, and keeps the code that V8 has compiled for
// that. All of the program's code would take longer to read than the rest takes to compile.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { CodeCache } from '../src/cli/code-cache.js';
import { CODE_CACHE, PROGRAM, type Program } from '../src/cli/program.js';

const url = new URL(`../dist/cli/${PROGRAM}`, import.meta.url);
const source = readFileSync(url);
const script = new Script(source.toString());
const path = fileURLToPath(new URL(CODE_CACHE, url));
process.on('exit', () => new CodeCache(source).write(path, script.createCachedData()));
const program = script.runInThisContext() as Program;
program(createRequire(url), url.href, (specifier) => import(specifier));
