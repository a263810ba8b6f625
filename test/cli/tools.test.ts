// What the commands say when a program that they need is missing or wrong.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Child, CLI, runCli } from '../support/server.js';
import { folderWith } from '../testing/suite.js';

async function withNoTools(...args: string[]) {
  const cwd = folderWith({ 'a.gdb': '' });
  const child = new Child(process.execPath, [CLI, ...args], { cwd, env: { PATH: cwd } });
  return { code: await child.exited, stderr: child.stderr };
}

it('init warns of each tool that is missing', async () => {
  const { code, stderr } = await withNoTools('init');
  expect(stderr).toMatch(/neither arm-none-eabi-gdb.*no make,.*no arm-none-eabi-gcc,/s);
  expect(code).toBe(0);
});

it('test needs a gdb', async () => {
  const { code, stderr } = await withNoTools('test', 'a.gdb');
  expect([code, stderr]).toEqual([2, expect.stringContaining('there is no gdb on the PATH')]);
});

it("test refuses the host's own gdb", async () => {
  const script = '#!/bin/sh\necho GNU gdb; case "$*" in *"architecture arm"*) exit 1; esac\n';
  const cwd = folderWith({ 'a.gdb': '', gdb: script });
  chmodSync(join(cwd, 'gdb'), 0o755);
  const { code, stderr } = await runCli(['test', 'a.gdb', '--gdb', './gdb'], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining('./gdb cannot debug Arm')]);
});
