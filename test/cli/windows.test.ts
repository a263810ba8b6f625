// What Windows needs, as far as another system can show it.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { findGdb } from '../../src/host/find-gdb.js';
import { pipeTarget, shellWord } from '../../src/host/shell-word.js';
import { plainSubstitutes } from '../../src/testing/scratch-folder.js';
import { LAB } from '../gdb/lab.js';
import { buildFirmware } from '../support/firmware.js';
import { packet } from '../support/rsp.js';
import { Child, CLI, scratchFolder, startCli } from '../support/server.js';

it("a piped server outlives gdb's Ctrl-C, and ends with the pipe", async () => {
  const server = startCli(['serve', '--stdio', LAB]);
  server.process.stdin.write(packet('c'));
  await server.waitFor('stdout', /^\+/);
  server.process.kill('SIGINT');
  await new Promise((resolve) => setTimeout(resolve, 300));
  server.process.stdin.write('\x03');
  await server.waitFor('stdout', /\$T02/);
  server.process.stdin.end();
  expect(await server.exited).toBe(0);
});

it('gives exit code 141 when its reader goes, where there is no SIGPIPE', async () => {
  const preload = `import os from 'node:os'; os.constants.signals = {}`;
  const elf = buildFirmware({
    asm: '.global main; .thumb_func; main: movs r0, #3; movs r1, #4; bkpt 0xab; b main',
  });
  const args = ['--import', `data:text/javascript,${preload}`, CLI, 'run', elf];
  const child = new Child(process.execPath, args);
  child.process.stdout.destroy();
  expect([await child.exited, child.stderr]).toEqual([141, '']);
});

it("quotes a piped server's command so that neither the shell nor gdb eats it", () => {
  const words = ['rc10001', 'serve', "C:\\Users\\O'Neil Jr\\a.elf", 'out\\a.snapshot'];
  const pasted = shellWord(pipeTarget(words, 'win32'), 'win32');
  const [, command] = /^"target extended-remote \| ([^"]*)"$/.exec(pasted)!;
  const split = execFileSync('sh', ['-c', `printf '%s\\n' ${command}`], { encoding: 'utf8' });
  expect(split).toBe("rc10001\nserve\nC:/Users/O'Neil Jr/a.elf\nout/a.snapshot\n");
});

it("finds xpm's .cmd shim, and not the shell script beside it", () => {
  const folder = scratchFolder();
  for (const name of ['arm-none-eabi-gdb', 'arm-none-eabi-gdb.cmd'])
    writeFileSync(join(folder, name), '', { mode: 0o755 });
  const path = `nowhere${delimiter}"${folder}"`;
  expect(findGdb(path, 'win32')?.path).toBe(join(folder, 'arm-none-eabi-gdb.cmd'));
  expect(findGdb(path, 'linux')?.path).toBe(join(folder, 'arm-none-eabi-gdb'));
});

it('keeps the files that gdb sources out of a temporary folder with an accent', () => {
  const env = { SystemRoot: 'C:\\Windows', ProgramData: 'C:\\ProgramData' };
  expect(plainSubstitutes('C:\\Users\\José\\Temp', 'win32', env)).toEqual([
    'C:\\Windows\\Temp',
    'C:\\ProgramData',
  ]);
  expect(plainSubstitutes('C:\\Users\\Jose\\Temp', 'win32', env)).toEqual([]);
  expect(plainSubstitutes('/home/josé/tmp', 'linux', env)).toEqual([]);
});
