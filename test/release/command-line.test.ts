// Every command, flag, script command, header line and exit code of release 0.1.0 works.
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { buildFirmware, buildSample, objcopy } from '../support/firmware.js';
import { gdbPath } from '../support/gdb.js';
import { packet, RspClient } from '../support/rsp.js';
import { runCli, scratchFolder, startCli } from '../support/server.js';
import { RELEASED } from './released.js';

const HELLO = buildSample('hello');
const SNAPSHOT = new URL('../debug/history/fixtures/version-1/busy.snapshot', import.meta.url);
const program = (body: string) =>
  buildFirmware({ c: `#include "semihosting.h"\nint main(void) { ${body} }` });

function project(files: Record<string, string> = {}): string {
  const folder = scratchFolder();
  copyFileSync(HELLO, join(folder, 'a.elf'));
  copyFileSync(objcopy(HELLO, 'binary'), join(folder, 'a.bin'));
  copyFileSync(SNAPSHOT, join(folder, 'a.snapshot'));
  const all = { 'board.json': '{ "version": 1, "pins": { "GPIO1_0": 1 } }', ...files };
  for (const [name, text] of Object.entries(all)) writeFileSync(join(folder, name), text);
  return folder;
}

const MACHINE =
  '--speed max --clock 4MHz --board board.json --strict --uart file:out.uart --semihosting-root . --no-translate --log-level info --log-json --rtt none --vcd out.vcd --coverage out.lcov --profile out.cpuprofile';
const DEBUG = '--breakpoints 2 --watchpoints 2 --history 16MiB';
const RAW_BOOT = 'a.bin --base 0 --boot swd';

/** Each line and its exit code. It must write every file whose name starts with "out". */
const CALLS: [line: string, code: number][] = [
  [`serve a.elf --port 0 --host 127.0.0.1 --once --swd 0 ${MACHINE} ${DEBUG}`, 0],
  [`serve ${RAW_BOOT} --port 0 --once --run`, 0],
  ['serve --stdio --snapshot a.snapshot', 0],
  ['a.elf --port=0 --once', 0],
  [`run a.elf --timeout 1s ${MACHINE} -- an argument`, 0],
  [`run ${RAW_BOOT}`, 0],
  ['run --snapshot a.snapshot', 42],
  [
    `test passes.gdb --image a.elf --timeout 1s --wall-timeout 120s --junit out.xml --jobs 1 --shard 1/1 --gdb GDB --verbose ${MACHINE} ${DEBUG}`,
    0,
  ],
  [`test passes.gdb --image ${RAW_BOOT}`, 0],
  ['test passes.gdb --image a.elf --snapshot a.snapshot --save-failures out', 1],
  ['init out', 0],
  ['svd', 0],
  ['boot-image a.bin --base 0 --boot uart --output out.boot --log-level warn --log-json', 0],
];

describe('flags', () => {
  it.each(Object.entries(RELEASED.flags))(
    'of %s are in its help, and used here',
    async (name, flags) => {
      const { code, stdout } = await runCli([name, '--help']);
      expect([code, stdout.split(/[\s,]+/)]).toEqual([0, expect.arrayContaining([name, ...flags])]);
      const used = CALLS.map(([line]) => line.split(' ')).filter(([first]) => first === name);
      expect(used.flat()).toEqual(expect.arrayContaining([name, ...flags]));
    },
  );

  it.each(CALLS)('%s', async (line, code) => {
    const cwd = project({ 'passes.gdb': 'expect-exit 0' });
    const args = line.split(' ').map((word) => (word === 'GDB' ? gdbPath() : word));
    const child = startCli(args, { cwd });
    if (line.includes('--once')) {
      const [, port] = await child.waitFor('stderr', /Listening on port (\d+) for gdb connections/);
      (await RspClient.attach(Number(port))).socket.end();
    } else if (line.includes('--stdio')) {
      child.process.stdin.write(packet('?'));
      await child.waitFor('stdout', /\$T/);
    }
    child.process.stdin.end();
    expect(await child.exited, child.stderr).toBe(code);
    const outputs = line.match(/(?<=[ :])out\b[.\w]*/g) ?? [];
    expect(readdirSync(cwd)).toEqual(expect.arrayContaining(outputs));
    if (line === 'svd') expect(child.stdout).toContain('<name>RC10001</name>');
    if (line === 'init out') expect(existsSync(join(cwd, 'out', 'Makefile'))).toBe(true);
  });

  it.each([
    ['--version', /^\d+\.\d+\.\d+/],
    ['--help', /boot-image/],
    ['-h', /boot-image/],
    ['help run', /--timeout/],
  ])('%s', async (line, pattern) => {
    expect(await runCli(line.split(' '))).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(pattern),
    });
  });
});

it('scripts have every command and header line', async () => {
  const scripts = {
    'echo.gdb': `# image: echo.elf
# board: board.json
# input: input.txt
expect-pin GPIO1_0 1
run-for 100cycles
expect $_cycles >= 100
expect-uart "AB"
expect-output "C"
expect-exit 0`,
    'fault.gdb': '# image: fault.elf\nexpect-fault "unaligned"',
    'allowed.gdb': '# image: fault.elf\nallow-faults\nexpect-exit 1',
    'late.gdb': '# image: a.elf\n# timeout: 100cycles\nexpect-exit',
  };
  const lines = Object.values(scripts).flatMap((text) => text.split('\n'));
  const isUnused = (start: string) => !lines.some((line) => `${line} `.startsWith(`${start} `));
  expect([...RELEASED.script, ...RELEASED.headers].filter(isUnused)).toEqual([]);

  const cwd = project({ ...scripts, 'input.txt': 'abc\n' });
  copyFileSync(buildSample('uart-echo'), join(cwd, 'echo.elf'));
  copyFileSync(buildSample('fault'), join(cwd, 'fault.elf'));
  const { code, stderr } = await runCli(['test', '.', '--jobs', '1', '--junit', 'j.xml'], { cwd });
  const verdicts = stderr.match(/^(ok|FAIL) +\S+/gm)?.map((line) => line.replace(/ +/, ' '));
  expect([code, verdicts], stderr).toEqual([
    1,
    ['ok allowed.gdb', 'ok echo.gdb', 'ok fault.gdb', 'FAIL late.gdb'],
  ]);
  expect(readFileSync(join(cwd, 'j.xml'), 'utf8')).toContain('type="timeout"');
});

describe('exit codes', () => {
  const endless = program('for (;;) semihosting_print("a line\\n");');

  it.each([
    ["the low byte of the firmware's", [program('return 0x107;')], 7],
    ['1 where that would be 0', [program('return 0x100;')], 1],
    ['2 for a bad flag', [HELLO, '--no-such-flag'], 2],
    ['2 for a bad file', ['no-such-file.elf'], 2],
    ['124 for a timeout', [endless, '--timeout', '100cycles'], 124],
    ['124 for a sleep without end', [program('for (;;) __asm__("wfi");')], 124],
    ['125 for a crash', [program('__asm__("bkpt 1");')], 125],
  ])('run gives %s', async (_, args, code) => {
    expect((await runCli(['run', ...args])).code).toBe(code);
  });

  it.each([
    ['SIGHUP', 129],
    ['SIGINT', 130],
    ['SIGTERM', 143],
    ['a reader that has gone', 141],
  ] as const)('run gives, for %s, %i', async (cause, code) => {
    const child = startCli(['run', endless, '--speed', '0.01']);
    await child.waitFor('stdout', /a line/);
    if (cause === 'a reader that has gone') child.process.stdout.destroy();
    else child.process.kill(cause);
    expect(await child.exited).toBe(code);
  });

  it('serve gives 0 for a signal', async () => {
    const child = startCli(['serve', '--port', '0']);
    await child.waitFor('stderr', /Listening/);
    expect(await child.stop()).toBe(0);
  });

  it('test gives 2 for a bad flag', async () => {
    expect((await runCli(['test', '.', '--jobs', '0'])).code).toBe(2);
  });
});
