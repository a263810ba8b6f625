import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { Child, scratchFolder, startServer } from '../support/server.js';
import { PageClient } from '../view/support.js';
import { newProject, Workspace } from './workspace.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

function edit({ folder }: Workspace, from: string, to: string): void {
  const path = join(folder, 'main.c');
  writeFileSync(path, readFileSync(path, 'utf8').replace(from, to));
}

describe('F5 in the project that init writes', () => {
  it('builds, stops at main and watches live, and does so again after an edit', async () => {
    const workspace = new Workspace(await newProject());
    expect(readFileSync(workspace.launch.svdFile, 'utf8')).toContain('<name>RC10001</name>');

    expect(workspace.launch.internalConsoleOptions).toBe('neverOpen');

    for (const greeting of ['Hello', 'Again']) {
      edit(workspace, 'Hello', greeting);
      const session = await workspace.f5();
      const ticks = await session.liveWatch('ticks');
      expect(await ticks()).toBe(0);
      // VS Code opens what this pattern finds in the Debug Console.
      const [, address] = await session.gdb.waitFor(
        'stdout',
        new RegExp(workspace.launch.serverReadyAction.pattern),
      );
      const page = await PageClient.open(address);
      expect(page.latest.pins?.pins[0]).toMatchObject({ label: 'LED', part: { type: 'led' } });
      await session.send('-exec-continue --thread 1');
      await workspace.server.waitFor('stdout', new RegExp(`^${greeting} from the RC10001\n`));
      workspace.server.process.stdin.write('key\r');
      await workspace.server.waitFor('stdout', /\nkey\n/);
      await expect.poll(ticks, { timeout: 30_000 }).toBeGreaterThan(10);
      await session.untilStop('-exec-interrupt');
      await session.stop();
      expect(await workspace.server.exited).toBe(0);
      expect(workspace.server.stderr).not.toContain('warning');
      expect(session.gdb.stdout).not.toContain('flush register-cache');
    }
  });

  it('debugs the new image on a server that an abandoned launch left running', async () => {
    const workspace = new Workspace(await newProject());
    expect(await workspace.runTask(workspace.launch.preLaunchTask)).toBe(0);
    const { server } = workspace;
    edit(workspace, 'uart_init();', '__builtin_trap();');

    const session = await workspace.f5();
    expect(workspace.server).toBe(server);
    expect(await session.untilStop('-exec-continue --thread 1')).toMatch(/func="\w+_Handler"/);
    expect(await session.gdb.run('prev', 'frame')).toContain('__builtin_trap();');
    await server.waitFor('stderr', /HardFault: .*\n.*\n/);
    expect(server.stderr).toMatch(/at 0x\w+ in main\+0x\w+ \(main\.c:73\)/);
  });

  it('starts a gdb that leaves .gdbinit alone, even in a folder that it trusts', async () => {
    const { launch } = new Workspace(await newProject());
    const args = [
      '-batch',
      '-iex',
      'set auto-load safe-path /',
      ...launch.debuggerArgs,
      '-ex',
      'print 1',
    ];
    const gdb = new Child(launch.gdbPath, args, { cwd: launch.cwd });
    await gdb.exited;
    expect(gdb.stdout + gdb.stderr).toBe('$1 = 1\n');
  });

  it('stops at an error of the compiler or the linker, which appears under Problems', async () => {
    const workspace = new Workspace(await newProject());
    const [main, rule] = [join(workspace.folder, 'main.c'), 'rc10001/firmware.mk'];
    for (const [broken, file, line, message] of [
      ['tocks++', 'main.c', '14', /undeclared/],
      ['void absent(void); absent()', main, '14', /^undefined reference to .absent/],
      ['static volatile char big[5000]; big[ticks]++', rule, undefined, /^region .RAM. overflowed/],
      ['static volatile char big[3000]; big[ticks]++', rule, undefined, /^The program leaves too/],
    ] as const) {
      edit(workspace, 'ticks++', broken);
      expect(await workspace.runTask(workspace.launch.preLaunchTask)).toBe(2);
      expect(workspace.server).toBeUndefined();
      expect(workspace.problems).toEqual([
        { severity: 'error', file, line, message: expect.stringMatching(message) },
      ]);
      edit(workspace, broken, 'ticks++');
    }
  });

  it('takes the chip from a gdb that was left behind, which Live Watch never does', async () => {
    const workspace = new Workspace(await newProject());
    const leftOver = await workspace.f5();
    await leftOver.liveWatch('ticks');
    await leftOver.send('-exec-continue --thread 1');
    const { server } = workspace;
    expect(server.stderr).not.toContain('takes the chip');

    edit(workspace, 'Hello', 'Again');
    const session = await workspace.f5();
    await leftOver.gdb.waitFor('stdout', /Remote connection closed|Target disconnected/);
    await session.send('-exec-continue --thread 1');
    await server.waitFor('stdout', /Again from the RC10001\n/);
    await session.untilStop('-exec-interrupt');
    await session.stop();
    expect(await server.exited).toBe(0);
  });

  it("gives clangd all it needs, the C library's headers included", async () => {
    const workspace = new Workspace(await newProject());
    edit(workspace, '#include', '#include <stdio.h>\n#include');
    const args = ['--check=main.c', '--check-lines=1'];
    const clangd = new Child('clangd', args, { cwd: workspace.folder });
    expect(await clangd.exited, clangd.stderr).toBe(0);
    expect(clangd.stderr).toContain('All checks completed, 0 errors');
  });

  it('stops when the port is taken, and leaves its owner alone', async () => {
    const workspace = new Workspace(await newProject());
    const other = await startServer();
    workspace.port = `${other.port}`;
    expect(await workspace.runTask(workspace.launch.preLaunchTask)).toBe(2);
    expect(workspace.server.stderr).toContain('the port is in use');
    expect(other.stderr).not.toContain('connected');
  });
});

describe('F5 in this repository', () => {
  it('offers every sample', () => {
    const samples = join(ROOT, 'firmware-samples');
    const { inputs } = new Workspace(ROOT).read<{ inputs: { options: string[] }[] }>('tasks.json');
    expect(inputs[0].options).toEqual(
      readdirSync(samples).filter((name) => existsSync(join(samples, name, 'main.c'))),
    );
  });

  it('debugs the chosen sample on its own board', async () => {
    const folder = scratchFolder();
    for (const path of ['.vscode', 'firmware-samples', 'templates'])
      cpSync(join(ROOT, path), join(folder, path), {
        recursive: true,
        filter: (from) => !from.endsWith('build'),
      });
    symlinkSync(join(ROOT, 'dist'), join(folder, 'dist'), 'junction');

    // Only its board file wakes the second.
    for (const sample of ['hello', 'deep-sleep']) {
      const workspace = new Workspace(folder, { sample });
      const session = await workspace.f5();
      expect(readFileSync(workspace.launch.svdFile, 'utf8')).toContain('<name>RC10001</name>');
      expect(await session.send('-stack-info-frame')).toContain(`${sample}/main.c`);
      expect(await session.untilStop('-exec-continue --thread 1')).toContain('exited-normally');
    }
  });
});
