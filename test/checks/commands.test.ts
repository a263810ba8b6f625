// The checks as users meet them: in `run`, under a real gdb, and in `test`.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readLines } from '../../src/testing/script.js';
import { settingsOf } from '../../src/testing/settings.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { debug } from '../support/gdb.js';
import { runCli } from '../support/server.js';
import { folderWith, runFolder, xpath } from '../testing/suite.js';

const TWO_MISTAKES = buildFirmware({
  flags: ['-O0'],
  c: `struct job { int id, done; } *current, first;
void finish(struct job *job) { job->done = 2; }
void pick(int *count) { if (first.id) *count = 1; }
int main(void) {
  int count;
  current = &first;
  current = 0;
  finish(current);
  pick(&count);
  if (count > 3) first.done = 1;
  return 0;
}`,
});

/** Each tick falls just ahead of the read-modify-write, unless a seed moves it. */
const LUCKY = buildFirmware({
  c: `#include "rc10001.h"
volatile int count;
void SysTick_Handler(void) { count++; }
__attribute__((noipa)) void wait(void) { __asm__(".rept 200; nop; .endr"); }
int main(void) {
  for (int round = 0; round < 40; round++) {
    SysTick_Config(200);
    wait();
    count--;
    SysTick->CTRL = 0;
  }
  return count;
}`,
});

it('run warns for free, ends with 125 for a finding, and adds up repeated flags', async () => {
  const plain = await runCli(['run', TWO_MISTAKES]);
  expect(plain).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^warning: a write through a null pointer/),
  });
  const checked = await runCli(['run', TWO_MISTAKES, '--check', 'null,heap', '--check', 'race']);
  expect(checked.code).toBe(125);
  expect(checked.stderr).toMatch(
    /^error: Check failed \(null\): .*\n {2}at .* in finish.* \(main\.c:2\)\n {2}called from .* in main.* \(main\.c:8\)\n[^]*remedy: .*\n$/,
  );
  const exempt = await runCli([
    'run',
    TWO_MISTAKES,
    '--check',
    'all',
    '--exempt',
    'finish',
    '--exempt',
    'count',
  ]);
  expect(exempt).toMatchObject({ code: 0, stderr: '' });
});

it.each([
  [
    ['run', 'a.elf', '--check', 'nul'],
    'no check called "nul"; give all, or some of undefined,null',
  ],
  [['run', 'a.elf', '--seed', '1.5'], '--seed: "1.5" is not a whole number'],
  [['test', '.', '--seed', '1', '--seeds', '2'], 'leave out one of --seed and --seeds'],
  [['run', TWO_MISTAKES, '--standalone', '--rtt', 'stdout'], 'RTT needs a debugger'],
])('refuses %j', async (args, text) => {
  expect(await runCli(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(text) });
});

it('--standalone makes a semihosting call fault', async () => {
  const { code, stdout, stderr } = await runCli(['run', buildSample('hello'), '--standalone']);
  expect([code, stdout]).toEqual([125, '']);
  expect(stderr).toMatch(/HardFault: BKPT with no debugger attached\n.*semihosting_call/);
});

it('gdb stops in front of each culprit, and goes backwards and forwards between them', async () => {
  const { gdb } = await debug(TWO_MISTAKES, '--check', 'all');
  const vector = await gdb.value('*(unsigned *)4');
  expect(await gdb.run('continue')).toMatch(
    /Check failed \(null\)[^]*SIGABRT[^]*finish \(job=0x0.*main\.c:2/,
  );
  expect(await gdb.run('x/i $pc')).toMatch(/\tstr\t/);
  expect(await gdb.value('*(unsigned *)4')).toBe(vector);

  await gdb.run('watch -l current');
  expect(await gdb.run('reverse-continue')).toMatch(/\n7\s+current = 0;/);
  await gdb.run('delete');
  expect(await gdb.run('continue')).toMatch(/SIGABRT[^]*finish/);
  expect(await gdb.run('continue')).toMatch(
    /count, a local variable of main[^]*SIGABRT[^]*\n10\s+if \(count/,
  );
  expect(await gdb.value('*(unsigned *)4')).toBe(2);

  expect(await gdb.run('reverse-continue')).toMatch(/SIGABRT[^]*finish/);
  expect(await gdb.run('continue')).toMatch(/SIGABRT[^]*\n10\s+if \(count/);
  expect(await gdb.run('print finish(&first)', 'continue')).toContain('exited normally');
  // A new run meets the same mistakes, in a step too.
  expect(await gdb.run('tbreak 8', 'run', 'next')).toMatch(/Check failed \(null\)[^]*SIGABRT/);
});

it('test fails a script for a finding, and hunts with seeds', async () => {
  const script = (elf: string, ...lines: string[]) => [`# image: ${elf}`, ...lines, ''].join('\n');
  const folder = folderWith({
    'plain.gdb': script(TWO_MISTAKES, '# check: that it ends', 'expect-exit 0'),
    'remark.gdb': script(LUCKY, '# check: foo', '# exempt: wiat', 'expect-exit 0'),
    'checked.gdb': script(TWO_MISTAKES, '# check: undefined', 'expect-exit 0'),
    'expected.gdb': script(
      TWO_MISTAKES,
      '# check: all',
      '# exempt: count',
      'expect-fault "null pointer"',
      'expect-exit 0',
    ),
    'seeded.gdb': script(LUCKY, '# seed: 2', '# check: race', 'expect-exit 0'),
    '_lucky.gdb': script(LUCKY, 'expect-exit 0'),
  });
  const { code, reports } = await runFolder(folder, '.', '--jobs', '1');
  expect(code).toBe(1);
  expect(reports['plain.gdb']).toMatch(/^ok.*\n {2}warning: a write through a null pointer/);
  expect(reports['remark.gdb']).toMatch(
    /^ok.*\n {2}warning: remark\.gdb:2: "check:" has no effect.*\n {2}warning: "wiat" is exempt.*mean wait\?/,
  );
  expect(reports['checked.gdb']).toMatch(/^FAIL.*\n {2}checked\.gdb:3: Check failed \(undefined\)/);
  expect(reports['expected.gdb']).toMatch(/^ok/);
  expect(reports['seeded.gdb']).toMatch(/loses a write to count[^]*the seed was 2/);

  expect((await runCli(['run', LUCKY, '--check', 'all'])).code).toBe(0);
  const flags = [
    '--seeds',
    '2',
    '--check',
    'all',
    '--junit',
    'junit.xml',
    '--save-failures',
    'failed',
  ];
  const hunt = await runFolder(folder, '_lucky.gdb', '--jobs', '1', ...flags);
  expect(Object.keys(hunt.reports)).toEqual(['_lucky.gdb [seed 1]', '_lucky.gdb [seed 2]']);
  expect(hunt.reports['_lucky.gdb [seed 2]']).toMatch(
    /--seed 2 gives this run again[^]*--check .* --seed 2/,
  );
  expect(xpath(join(folder, 'junit.xml'), 'string(//testcase[2]/failure/@type)')).toBe('check');
  expect(readdirSync(join(folder, 'failed'))).toContain('_lucky.seed2.snapshot');
});

function readSettings(text: string) {
  const warnings: string[] = [];
  const lines = readLines(join(folderWith({ 'a.gdb': text }), 'a.gdb'));
  return { settings: settingsOf(lines, (warning) => warnings.push(warning)), warnings };
}

it('tells the settings from remarks that scripts had before', () => {
  const remarks = '# Check: the heap\n# seed: from the ADC\n# speed: 9600\nnext\n# check: ticks';
  expect(readSettings(remarks)).toEqual({ settings: {}, warnings: [] });
  expect(readSettings('# check: heap, race\n# seed: 7\n# check: null')).toEqual({
    settings: { check: 'heap, race,null', seed: '7' },
    warnings: [],
  });
});

it.each([
  ['# check: heap race', 'no check called "heap race"'],
  ['# check: all  # for now', 'no check called'],
  ['# check: heep', 'no check called "heep"'],
  ['# checks: all', 'did you mean check?'],
  ['# exmept: ram_test', 'did you mean exempt?'],
  ['# exempt: ram_test=nul', 'no check called "nul"'],
  ['# exempt: ram_test fill', 'commas'],
  ['next\n# check: all', 'move it ahead'],
  ['next\n# seed: 4', 'move it ahead'],
  ['# seed: 3 or so', 'not a whole number'],
  ['# seed: none', 'not a whole number'],
  ['# seeds: 20', '--seeds 20'],
])('warns of %j, which the release passed over', (text, reason) => {
  const { settings, warnings } = readSettings(text);
  expect(settings).toEqual({});
  expect(warnings).toEqual([expect.stringMatching(/a\.gdb:\d: "\w+:" has no effect; /)]);
  expect(warnings[0]).toContain(reason);
});

it('takes no variable for defined by the run before a load', async () => {
  const elf = buildFirmware({
    c: `__attribute__((section(".noinit"))) volatile int mode;
volatile int given = 3, zero;
int main(void) {
  while (given != 3 || zero) {}
  while (mode) {}
  for (;;) mode = 0;
}`,
  });
  const { gdb } = await debug(elf, '--check', 'all');
  const finding = /it comes from mode[^]*SIGABRT[^]*\n5\s+while \(mode/;
  expect(await gdb.run('continue')).toMatch(finding);
  expect(await gdb.run('stepi 20', 'load', 'break 6', 'continue')).toMatch(finding);
});
