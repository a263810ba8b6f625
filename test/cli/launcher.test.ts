import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { CODE_CACHE, PROGRAM } from '../../src/cli/program.js';
import { buildSample } from '../support/firmware.js';
import { Child, CLI, scratchFolder } from '../support/server.js';

it('is built with a code cache that a plain Node accepts', async () => {
  const check = `const [source, cachedData] = process.argv.slice(1).map((file) => fs.readFileSync(file));
    new vm.Script(source.toString(), { cachedData }).cachedDataRejected`;
  const files = [PROGRAM, CODE_CACHE].map((name) => join(dirname(CLI), name));
  const child = new Child(process.execPath, ['-p', check, ...files]);
  await child.exited;
  expect(child.stdout.trim()).toBe('false');
});

it.each([
  ['without the cache, as on another version of Node', (cache: string) => rmSync(cache)],
  [
    'with a cache that V8 rejects',
    (cache: string) => writeFileSync(cache, readFileSync(cache).fill(0, 0, 16)),
  ],
])('runs %s', async (_, spoil) => {
  const copy = scratchFolder();
  cpSync(dirname(CLI), copy, { recursive: true });
  spoil(join(copy, CODE_CACHE));
  const child = new Child(process.execPath, [join(copy, 'main.js'), 'run', buildSample('hello')]);
  expect([await child.exited, child.stderr]).toEqual([0, '']);
  expect(child.stdout).toContain('add up to 385');
});
