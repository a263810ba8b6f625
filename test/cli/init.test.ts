import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { Child, CLI, type Finished, runCli, scratchFolder } from '../support/server.js';
import { newProject, Workspace } from '../vscode/workspace.js';

const ROOT = join(dirname(CLI), '..', '..');

async function run(
  command: string,
  args: string[],
  cwd: string,
  { path = process.env.PATH, input = '' } = {},
): Promise<Finished> {
  const child = new Child(command, args, {
    cwd,
    env: { ...process.env, PATH: path, NODE_PATH: '' },
  });
  child.process.stdin.end(input);
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

describe('init', () => {
  it("writes the dot-files, the samples' own start-up code, and the OpenOCD files", async () => {
    const folder = await newProject();
    expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([
      '.gdbinit',
      '.github',
      '.gitignore',
      '.vscode',
    ]);
    for (const source of [
      join(ROOT, 'firmware-samples', 'common'),
      join(ROOT, 'templates', 'openocd'),
    ]) {
      for (const name of readdirSync(source))
        expect(readFileSync(join(folder, 'rc10001', name), 'utf8')).toBe(
          readFileSync(join(source, name), 'utf8'),
        );
    }
  });

  it('never overwrites a file or writes through a link, and says what it kept', async () => {
    const folder = await newProject();
    writeFileSync(join(folder, 'main.c'), 'mine');
    for (const name of ['Makefile', 'README.md']) rmSync(join(folder, name));
    symlinkSync('elsewhere', join(folder, 'README.md'));

    const { code, stderr } = await runCli(['init'], { cwd: folder });
    expect(code).toBe(0);
    expect(stderr.match(/^wrote .*|.*differs.*/gm)).toEqual([
      'wrote Makefile',
      'kept  README.md (yours differs)',
      'kept  main.c (yours differs)',
    ]);
    expect(stderr).toContain('kept  .vscode/launch.json\n');
    expect(readFileSync(join(folder, 'main.c'), 'utf8')).toBe('mine');
    expect(existsSync(join(folder, 'elsewhere'))).toBe(false);
  });

  it('explains a file that stands where a folder must', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'taken'), '');
    const { code, stderr } = await runCli(['init', 'taken'], { cwd });
    expect(code).toBe(2);
    expect(stderr).toMatch(/^rc10001: cannot create the folder taken: a file has that name.*\n$/);
  });

  it.each([
    [['gdb-multiarch'], 'gdb-multiarch'],
    [['gdb-multiarch', 'arm-none-eabi-gdb'], 'arm-none-eabi-gdb'],
    [[], 'arm-none-eabi-gdb'],
  ])('with %j installed picks %s', async (installed, picked) => {
    const folder = scratchFolder();
    for (const name of installed) writeFileSync(join(folder, name), '', { mode: 0o755 });
    const { stderr } = await run(process.execPath, [CLI, 'init'], folder, { path: folder });
    expect(new Workspace(folder).launch.gdbPath).toBe(picked);
    expect(readFileSync(join(folder, 'Makefile'), 'utf8')).toContain(`GDB = ${picked}\n`);
    expect(stderr.includes('warning: found neither')).toBe(installed.length === 0);
  });
});

describe('the project', () => {
  it('passes its test, which fails once the firmware is wrong', async () => {
    const folder = await newProject();
    expect(await run('make', ['test'], folder)).toMatchObject({ code: 0 });
    expect(readFileSync(join(folder, 'build', 'junit.xml'), 'utf8')).toContain('blink');

    const main = join(folder, 'main.c');
    writeFileSync(main, readFileSync(main, 'utf8').replace('blinks++', 'blinks += 2'));
    const { code, stdout, stderr } = await run('make', ['test'], folder);
    expect(code).toBe(2);
    expect(stdout + stderr).toContain('blinks == 2');
  });

  it('stops at main with `make debug`, and resets', async () => {
    const { stdout } = await run('make', ['debug'], await newProject(), { input: 'reset\nbt\n' });
    expect(stdout).toMatch(/Temporary breakpoint 1, main \(\) at main\.c[^]*#0 {2}Reset_Handler/);
  });

  it('finds the package that wrote it, a global one or a local one, or says that there is none', async () => {
    const home = scratchFolder();
    const install = (path: string): string => {
      for (const name of ['dist', 'templates', 'package.json'])
        cpSync(join(ROOT, name), join(home, path, name), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules'), join(home, path, 'node_modules'), 'junction');
      return join(home, path, 'dist', 'cli', 'main.js');
    };
    const [bin, project] = [join(home, 'bin'), join(home, 'project')];
    const svd = (): Promise<Finished> =>
      run(process.execPath, ['rc10001/cli.mjs', 'svd'], project, { path: bin });
    const found = { code: 0, stdout: expect.stringContaining('<name>RC10001</name>') as string };

    const origin = `"it's" $& {{gdb}}`;
    await run(process.execPath, [install(origin), 'init', project], home);
    expect(await svd()).toMatchObject(found);

    rmSync(join(home, origin), { recursive: true });
    mkdirSync(bin);
    writeFileSync(join(bin, 'rc10001'), 'another program of that name');
    expect(await svd()).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('is not installed') as string,
    });

    rmSync(join(bin, 'rc10001'));
    symlinkSync(install('global'), join(bin, 'rc10001'));
    expect(await svd()).toMatchObject(found);

    writeFileSync(join(home, 'global', 'dist', 'cli', 'main.js'), 'process.exit(9)');
    install('project/node_modules/rc10001-gdbserver');
    expect(await svd()).toMatchObject(found);
  });
});

it.each([
  ['internal', 'Handler'],
  ['internal', 'IRQHandler'],
  ['external', 'IRQHandler'],
] as const)('the start-up code for %s RAM takes GPIOn_%s', async (layout, suffix) => {
  const handlers = [0, 1, 2, 3, 4, 5, 6, 7].map(
    (n) => `void GPIO${n}_${suffix}(void) { semihosting_print("${n}"); }`,
  );
  const c = `#include "rc10001.h"
    #include "semihosting.h"
    ${handlers.join('\n')}
    int main(void) {
      for (int irq = GPIO0_IRQn; irq <= GPIO7_IRQn; irq++) {
        NVIC_EnableIRQ(irq);
        NVIC_SetPendingIRQ(irq);
        __ISB();
      }
    }`;
  const result = await runCli(['run', buildFirmware({ c, layout }), '--timeout', '10ms']);
  expect(result).toMatchObject({ code: 0, stdout: '01234567' });
});
