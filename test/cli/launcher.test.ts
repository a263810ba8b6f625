import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { CODE_CACHE, PROGRAM } from '../../src/cli/program.js';
import { buildSample } from '../support/firmware.js';
import { Child, CLI, scratchFolder } from '../support/server.js';

/** A copy of the command and a user's cache folder. `run` gives the files that are then in that. */
function install({ otherNode = true } = {}) {
  const [copy, home] = [scratchFolder(), scratchFolder()];
  fs.cpSync(dirname(CLI), copy, { recursive: true });
  if (otherNode) fs.rmSync(join(copy, CODE_CACHE));
  const folder = join(home, 'rc10001-gdbserver');
  const run = async (env = {}, args = ['run', buildSample('hello')]) => {
    const options = { env: { PATH: process.env.PATH, XDG_CACHE_HOME: home, ...env } };
    const child = new Child(process.execPath, [join(copy, 'main.js'), ...args], options);
    const code = await child.exited;
    const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
    const files = names.map((name) => join(folder, name));
    const inodes = files.map((file) => fs.statSync(file).ino);
    return { code, text: child.stdout + child.stderr, files, inodes };
  };
  return { copy, folder, run };
}
const RAN = { code: 0, text: expect.stringMatching(/add up to 385\n$/) };

it('is built with a code cache that a plain Node accepts', async () => {
  expect(await install({ otherNode: false }).run()).toMatchObject({ ...RAN, files: [] });
});

it('on another Node writes a private cache once, and again if it is damaged', async () => {
  const { folder, run } = install();
  expect(await run({}, ['run', 'missing.elf'])).toMatchObject({ code: 2, files: [] });
  const first = await run();
  expect(first).toMatchObject({ ...RAN, files: [expect.stringMatching(/\.cache$/)] });
  expect(fs.statSync(folder).mode & 0o777).toBe(0o700);
  // One that V8 had rejected would be replaced.
  expect(await run()).toEqual(first);

  fs.writeFileSync(first.files[0], fs.readFileSync(first.files[0]).fill(0x55, 9000, 19_000));
  const mended = await run();
  expect(mended).toMatchObject({ ...RAN, files: first.files });
  expect(mended.inodes).not.toEqual(first.inodes);
});

it.each([true, false])('never runs the code of another program (other Node: %s)', async (other) => {
  const { copy, run } = install({ otherNode: other });
  await run();
  // V8 would accept the old code for a source of the same length.
  const source = fs.readFileSync(join(copy, PROGRAM), 'latin1');
  fs.writeFileSync(join(copy, PROGRAM), source.replace('`rc10001: ${', '`RC10001: ${'), 'latin1');
  expect((await run({}, ['run', 'missing.elf'])).text).toMatch(/^RC10001: /);
});

it('does without a folder that is shared, cannot be made, or is not wanted', async () => {
  const { copy, folder, run } = install();
  const without = { ...RAN, files: [] };
  expect(await run({ XDG_CACHE_HOME: join(copy, PROGRAM) })).toMatchObject(without);
  expect(await run({ NODE_DISABLE_COMPILE_CACHE: '1' })).toMatchObject(without);
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o777);
  expect(await run()).toMatchObject(without);
});
