import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { gdbPath } from '../support/gdb.js';
import { CLI, runCli, startCli } from '../support/server.js';
import { runOnFullDisk } from '../support/system.js';
import { folderWith, runFolder, xpath } from './suite.js';

vi.setConfig({ testTimeout: 120_000 });

const HELLO = buildSample('hello');
/** `how` chooses the way in which it goes wrong. */
const MISHAPS = buildFirmware({
  c: `#include "rc10001.h"
    volatile int how, calls;
    __attribute__((noinline)) int next(void) { return ++calls; }
    void HardFault_Handler(void) { if (how == 5) __asm__("udf 0"); for (;;); }
    int main(void) {
      if (how == 1) for (;;);
      if (how == 2) __WFI();
      if (how == 3) __asm__("bkpt 1");
      if (how == 4 || how == 5) *(volatile int *)0x2000 = 1;
      if (how == 6) { NVIC_EnableIRQ(UART_IRQn); NVIC_SetPendingIRQ(UART_IRQn); for (;;); }
      if (how == 8) { SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk; WDT->TC = 800; WDT->MOD = 3; WDT->FEED = 0x0f; WDT->FEED = 0xf0; for (;;); }
      return next() + how - 1;
    }`,
});
const hello = (script: string) => `# image: ${HELLO}\n${script}\n`;
/** The script's own lines begin at the sixth. */
const mishap = (how: number, script: string) =>
  `# image: ${MISHAPS}\n# timeout: 5ms\ntbreak main\ncontinue\nset var how = ${how}\n${script}\n`;

async function expectReports(
  cases: Record<string, [script: string, report: RegExp]>,
  ...flags: string[]
) {
  const entries = Object.entries(cases);
  const folder = folderWith(
    Object.fromEntries(entries.map(([name, [text]]) => [`${name}.gdb`, text])),
  );
  const run = await runFolder(folder, '.', ...flags);
  for (const [name, [, report]] of entries)
    expect.soft(run.reports[`${name}.gdb`], name).toMatch(report);
  return { ...run, folder };
}

it('fails a wrong expectation or a gdb error at its own line, without Python', async () => {
  // With no data folder gdb lacks all that is written in Python, and the hook bars the command.
  const flags = '--data-directory "${0%/*}" -ix "${0%/*}/hook"';
  const tools = folderWith({
    gdb: `#!/bin/sh\nexec '${gdbPath()}' ${flags} "$@"\n`,
    hook: 'define hook-python\nquit 9\nend\n',
  });
  const gdb = join(tools, 'gdb');
  chmodSync(gdb, 0o755);
  const { code } = await expectReports(
    {
      python: [hello('python print(1)'), /:2: gdb ended with code 9/],
      streq: [hello('expect $_streq(greeting, "")'), /:2: Invalid data type for function/],
      sides: [
        mishap(0, 'expect how == 0 && next() + 15 == calls + 100 # why'),
        /:6: expected next\(\) \+ 15 == calls \+ 100\n +next\(\) \+ 15 is 16 \(0x10\)\n +calls \+ 100 is 101/,
      ],
      define: [
        hello(
          'define small\n expect $arg0 < 3\nend\nset $i = 0\nwhile 1\n small $i\n set $i++\nend',
        ),
        /3 checks.*\n.*:3: expected \$i < 3\n +\$i is 3\n +from define\.gdb:7: small \$i/,
      ],
      commands: [
        hello('break square\ncommands\nsilent\nexpect n < 4\ncontinue\nend\ncontinue'),
        /:5: expected n < 4\n +n is 4\n/,
      ],
      loop: [
        hello('break square\ncommands\nexpect n != 2\nend\nwhile total < 100\ncontinue\nend'),
        /:4: expected n != 2/,
      ],
      error: [hello('if 0\nelse\n print nosuch\n print 2\nend'), /:4: No symbol "nosuch"/],
      monitor: [hello('monitor pin NOPE 1'), /:2: no pin is called "NOPE"/],
      string: [
        hello('expect-exit\nexpect greeting != "Hello"\nexpect greeting == "é %s"'),
        /:4: expected greeting == "é %s"\n.*"Hello from/,
      ],
      output: [
        hello('expect-output "Hello"\nexpect-output "Hello"'),
        /:3: .*code 0 first\n.*printed " from the/,
      ],
      uart: [hello('expect-uart "Hello"'), /the UART has printed nothing new/],
      pin: [hello('monitor pin TXD 0\nexpect-pin TXD 1'), /TXD_GPIO2_4 to be 1, but it is 0/],
      exited: [hello('continue\nexpect total == 385 && $_exitcode == 0'), /^ok/],
      unended: [hello('while 1'), /:2: "while 1" has no "end"/],
      typo: [hello('expect_output "a"'), /:2: Undefined .*; did you mean expect-output\?/],
      nameless: ['expect 1', /names no firmware/],
    },
    '--gdb',
    gdb,
  );
  expect(code).toBe(1);
});

it('lets no hang or crash pass by accident', async () => {
  const { code } = await expectReports({
    hang: [mishap(1, 'continue'), /40\d{3} cycles.*\n.*:6: timed out after 5 ms .*\n.* in main/],
    step: [mishap(1, 'next 9'), /:6: timed out/],
    sleep: [mishap(2, 'expect-exit'), /timed out.*\n.*nothing left to wake it/],
    bkpt: [mishap(3, 'continue\nexpect calls == 0'), /unexpected BKPT at 0x\w+ in main/],
    fault: [mishap(4, 'continue\nexpect 1'), /:6: unexpected HardFault: .*0x00002000[^]*#2 .*main/],
    lockup: [mishap(5, 'allow-faults\nrun-for 1ms'), /:7: unexpected Lockup: undefined instr/],
    unhandled: [mishap(6, 'run-for 1ms'), /spins in the UART handler, at .*Default_Handler/],
    code: [mishap(7, 'continue\nquit'), /exited with code 7; if it should, say "expect-exit 7"/],
    watchdog: [
      mishap(8, 'expect-exit'),
      /:6: unexpected Watchdog reset at .*\n.*was running at .* in main[^]*say expect-fault "Watchdog"/,
    ],
    foreseen: [mishap(8, 'expect-fault "Watchdog"\nexpect-exit'), /^ok.*2 checks/],
    allowed: [mishap(8, 'allow-faults\nexpect-exit'), /^ok/],
    other: [mishap(4, 'expect-fault "unaligned"'), /expected a fault with "unaligned"/],
    backwards: [
      mishap(
        4,
        'expect-fault\nreverse-stepi\nexpect ($xpsr & 63) == 0\nreverse-continue\nexpect how == 0',
      ),
      /^ok.*3 checks/,
    ],
    expected: [mishap(5, 'continue\nexpect-fault\nexpect-fault "Lockup"'), /^ok.*2 checks/],
    exact: [
      `# timeout: 1s\n${hello('set var *(short *) $pc = 0xbf30\nrun-for 1s\ndetach')}`,
      /^ok.* 8000000 cycles/,
    ],
  });
  expect(code).toBe(1);
});

it('refuses more than 64 MiB of input, and of printing by gdb', async () => {
  const huge = join(folderWith({ huge: '' }), 'huge');
  truncateSync(huge, 2 ** 26 + 1);
  await expectReports({
    input: [`# input: ${huge}\n${hello('expect 1')}`, /huge: .*the limit is 64 MiB/],
    printing: [hello(`shell cat '${huge}'; sleep 60`), /gdb has printed more than 64 MiB/],
  });
});

it('ends a test by the wall clock, and goes on', async () => {
  await expectReports(
    {
      a: [
        `# timeout: 100d\n${hello('set var *(short *) $pc = 0xe7fe\ncontinue')}`,
        /a\.gdb.*\n.*still running after 4 s by the wall/,
      ],
      b: [hello('expect-exit'), /^ok/],
    },
    ...['--wall-timeout', '4s', '--jobs', '1'],
  );
});

it('writes JUnit, coverage and profiles for names that hold markup', async () => {
  const odd = `a <b> & "c" 'd' %s é`;
  const folder = folderWith({
    [`${odd}/${odd}.elf`]: readFileSync(HELLO),
    [`${odd}/${odd}.gdb`]: `# image: ${odd}.elf\nsource _to the end.gdb\nexpect total < 3 && 1`,
    [`${odd}/_to the end.gdb`]: 'expect-exit',
    'fine.gdb': hello('expect-exit'),
  });
  const flags = ['--junit', 'out/j.xml', '--coverage', 'out/l.info', '--profile', 'p.cpuprofile'];
  expect((await runFolder(folder, '.', ...flags)).code).toBe(1);
  const junit = join(folder, 'out/j.xml');
  expect(xpath(junit, 'concat(//testsuite/@tests, //testsuite/@failures)')).toBe('21');
  // The schema of Jenkins's xUnit plug-in allows a test case no more than these.
  const attributes = '//testcase/@*[not(contains("name classname time", name()))]';
  const children =
    '//testcase/*[not(contains("failure error skipped system-out system-err", name()))]';
  expect(xpath(junit, `count(${attributes} | ${children})`)).toBe('0');
  expect(
    xpath(junit, 'count(//testsuite/properties/property[contains(@name, ".gdb:cycles")])'),
  ).toBe('2');
  expect(xpath(junit, 'string(//testcase[failure]/@name)')).toBe(`${odd}.gdb`);
  expect(xpath(junit, 'string(//failure/@message)')).toBe(
    `${odd}/${odd}.gdb:3: expected total < 3`,
  );
  // Two runs, of ten calls each.
  expect(readFileSync(join(folder, 'out/l.info'), 'utf8')).toContain('FNDA:20,square');
  expect(readFileSync(join(folder, 'p.fine.cpuprofile'), 'utf8')).toContain('"square"');
});

it('gives the same cycles and output twice, and at any speed', async () => {
  const folder = folderWith({
    'input.txt': 'one ',
    'a.gdb': `# image: ${buildSample('uart-echo')}\n# input: input.txt
      monitor at 7ms uart send "two\\n"\nrun-for 3ms\nprint line\nexpect-uart "ONE"\nprint $_cycles\nexpect-exit`,
  });
  const runs = await Promise.all(
    ['max', 'max', '0.05'].map((speed) => runFolder(folder, '.', '--verbose', '--speed', speed)),
  );
  expect(runs[0]).toMatchObject({ code: 0, stdout: 'ONE TWO\n' });
  for (const { stdout, reports } of runs)
    expect([stdout, reports]).toEqual([runs[0].stdout, runs[0].reports]);
});

it('reads a script however it was saved', async () => {
  const text = `# Größe\n${hello('if 1\nexpect total \\\n == 0\nend\nexpect-output "385\\n"')}`;
  const same = /^ok.*\(2 checks/;
  const folder = folderWith({
    'bom.gdb': `\ufeff${text.replaceAll('\n', ' \r\n')}`,
    'utf16.GDB': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'latin.gdb': Buffer.from(
      text.replace('# image:', '#IMAGE :').replace('expect-', 'Expect-'),
      'latin1',
    ),
    'unclear.gdb': Buffer.from(hello('expect-output "Größe"'), 'latin1'),
  });
  const { reports } = await runFolder(folder, '.');
  for (const name of ['bom.gdb', 'utf16.GDB', 'latin.gdb']) expect(reports[name]).toMatch(same);
  expect(reports['unclear.gdb']).toMatch(/unclear\.gdb:2: .*save the file as UTF-8/);
});

it.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const)('leaves whole reports and no process after %s', async (signal, code) => {
  const folder = folderWith({
    'a.gdb': hello('expect-exit\nshell sleep 600 & echo $! $PPID > new; mv new pids; wait'),
    'b.gdb': hello('expect-exit'),
  });
  const flags = ['--jobs', '1', '--junit', 'j.xml', '--coverage', 'l.info'];
  const child = startCli(['test', '.', ...flags], { cwd: folder });
  await vi.waitUntil(() => existsSync(join(folder, 'pids')), 60_000);
  expect(await child.stop(signal)).toBe(code);

  const alive = (pid: string) => {
    try {
      return !/^\s*Z/.test(execFileSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }));
    } catch {
      return false;
    }
  };
  const pids = readFileSync(join(folder, 'pids'), 'utf8').trim().split(' ');
  await vi.waitFor(() => expect(pids.map(alive)).toEqual([false, false]), 10_000);
  expect(xpath(join(folder, 'j.xml'), 'concat(//error/@type, count(//skipped))')).toBe(
    'interrupted1',
  );
  expect(readFileSync(join(folder, 'l.info'), 'utf8')).toMatch(
    /FNDA:10,square[^]*end_of_record\n$/,
  );
});

it('prints a command that opens a failed test where it stopped', async () => {
  const folder = folderWith({
    "it's.gdb": hello('break square if n == 7\ncontinue\nexpect 0'),
    'bin/rc10001': `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`,
  });
  chmodSync(join(folder, 'bin/rc10001'), 0o755);
  const { stderr } = await runFolder(folder, '.', '--save-failures', 'kept', '--clock', '4MHz');
  const command = `${/to debug it: (.*)/.exec(stderr)?.[1]} -nx -batch -ex 'print n' -ex disconnect`;
  const env = { ...process.env, PATH: `${join(folder, 'bin')}:${process.env.PATH}` };
  expect(
    execFileSync('sh', ['-c', command], { cwd: folder, env, stdio: 'pipe' }).toString(),
  ).toContain('$1 = 7');
});

it('refuses bad flags and reports that cannot be written', async () => {
  const cwd = folderWith({ 'a.gdb': hello('expect 1'), 'a.elf': '', 'empty/x': '' });
  for (const [args, message] of [
    ['empty', /no \.gdb script/],
    ['a.gdb a.elf', /a\.elf is firmware, not a gdb script; give it as --image/],
    ['a.gdb --jobs 257', /--jobs: .* from 1 to 256/],
    ['a.gdb --shard 3/2', /--shard/],
    ['a.gdb --image gone.elf', /cannot read gone\.elf/],
    ['a.gdb --gdb nowhere', /--gdb: cannot run/],
    ['--junit a.gdb a.gdb', /would destroy a script/],
  ] as const) {
    const result = await runCli(['test', ...args.split(' ')], { cwd });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  }
  expect(await runOnFullDisk(['test', 'a.gdb', '--junit', 'full'], cwd)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/1 passed[^]*the disk is full/),
  });
});

it("fails a test whose board's device throws, and outlives one that ends its thread", async () => {
  const board = (module: string) => JSON.stringify({ version: 1, devices: [{ module }] });
  const folder = folderWith({
    'a.gdb': `# board: a.json\n${hello('expect-exit')}`,
    'a.json': board('./a.mjs'),
    'a.mjs': 'export default () => process.exit(0);',
    'b.gdb': `# board: b.json\n${hello('expect-exit')}`,
    'b.json': board('./b.mjs'),
    'b.mjs':
      "export default (device) => device.timer(() => { throw new Error('oops'); }).start('10us');",
    'c/c.gdb': hello(
      'monitor snapshot save s\nexpect-exit\nmonitor snapshot load s\nexpect total == 0',
    ),
  });
  expect((await runFolder(folder, '.', '--jobs', '1')).reports).toEqual({
    'a.gdb': expect.stringContaining('the simulator ended'),
    'b.gdb': expect.stringMatching(/b\.gdb:3: .*oops/),
    [join('c', 'c.gdb')]: expect.stringMatching(/^ok/),
  });
  expect(existsSync(join(folder, 'c', 's'))).toBe(true);
});
