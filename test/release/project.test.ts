// fixtures/project is what the `init` of release 0.1.0 wrote, less the files that nothing here reads.
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { gdbPath } from '../support/gdb.js';
import { Child, CLI, scratchFolder } from '../support/server.js';
import { Workspace } from '../vscode/workspace.js';

it("a project from the release's init builds, tests, and debugs with gdb and F5", async () => {
  const cwd = scratchFolder();
  cpSync(new URL('fixtures/project', import.meta.url), cwd, { recursive: true });
  mkdirSync(join(cwd, 'node_modules'));
  const installed = join(cwd, 'node_modules', 'rc10001-gdbserver');
  symlinkSync(join(dirname(CLI), '..', '..'), installed, 'junction');

  const make = new Child('make', ['test', 'debug', `GDB=${gdbPath()}`], { cwd });
  make.process.stdin.end('reset\nprint $pc\n');
  expect(await make.exited, make.stderr).toBe(0);
  expect(make.stderr).toMatch(/^1 passed/m);
  expect(make.stdout).toMatch(/breakpoint 1, main \(\)[^]*<Reset_Handler>/);

  const workspace = new Workspace(cwd);
  const session = await workspace.f5();
  const ticks = await session.liveWatch('ticks');
  await session.send('-exec-continue --thread 1');
  await workspace.server.waitFor('stdout', /^Hello from the RC10001\n/);
  await expect.poll(ticks, { timeout: 30_000 }).toBeGreaterThan(10);
  await session.untilStop('-exec-interrupt');
  await session.stop();
  expect(await workspace.server.exited).toBe(0);
  expect(workspace.server.stderr).not.toContain('warning');
});
