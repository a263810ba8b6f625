#!/usr/bin/env node
// The `rc10001` command: it starts the program, from a code cache where there is one.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import { CodeCache, privateFolder, removeOldest } from './code-cache.js';
import { CODE_CACHE, PROGRAM, type Program } from './program.js';

/** Each of these compiles other parts of the program. The rest make do with the first one's code. */
const CACHED_COMMANDS = ['serve', 'run', 'test'];
/** By then a command has started. Code that is compiled later would only slow the reading. */
const STARTED_MS = 2000;
const BAD_INPUT = 2;

const filename = fileURLToPath(new URL(PROGRAM, import.meta.url));
const source = readFileSync(filename);
const cache = new CodeCache(source);

function compile(cachedData: Buffer | undefined): Script {
  return new Script(source.toString('latin1'), { filename, cachedData });
}

function fromPackage(): Script | undefined {
  const code = cache.read(join(dirname(filename), CODE_CACHE));
  const script = code && compile(code);
  return script?.cachedDataRejected ? undefined : script;
}

function fromUsersFolder(): Script {
  const folder = privateFolder();
  if (folder === undefined) return compile(undefined);
  const words = isMainThread ? process.argv.slice(2) : ['test'];
  const command = CACHED_COMMANDS.find((name) => name === words[0]);
  const path = join(folder, cache.nameFor(command ?? CACHED_COMMANDS[0]));
  const script = compile(cache.read(path));
  const starts = command !== undefined && !words.some((word) => /^(-h|--help)$/.test(word));
  if (!starts || !isMainThread || script.cachedDataRejected === false) return script;

  const keep = (exitCode?: number): void => {
    process.off('exit', keep);
    try {
      if (exitCode === BAD_INPUT) return;
      cache.write(path, script.createCachedData());
      removeOldest(folder);
    } catch {
      // The next start is merely as slow as this one.
    }
  };
  process.on('exit', keep);
  setTimeout(keep, STARTED_MS).unref();
  return script;
}

const program = (fromPackage() ?? fromUsersFolder()).runInThisContext() as Program;
program(createRequire(filename), import.meta.url, (specifier) => import(specifier));
