import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { folderWith, runFolder } from './suite.js';

const ELF = buildFirmware({
  c: `#include "semihosting.h"
    volatile int lines;
    int main(void) {
      semihosting_print("ERROR early\\n"); lines++;
      semihosting_print("t=215 aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!\\n"); lines++;
      semihosting_print("ERR"); lines++;
      semihosting_print("OR late\\n"); lines++;
      semihosting_print("done");
      return 0;
    }`,
});

const CASES: Record<string, [script: string, report: RegExp]> = {
  matches: [
    'forbid-output "panic"\nexpect-match "^t=\\d{3} " # a comment\nexpect lines == 1\n' +
      'expect-match "^done$"\nmonitor trace 3\nexpect-exit',
    /^ok .*5 checks/,
  ],
  backtracks: [
    'expect-match "(a+)+$x"',
    /^FAIL[^]*gdb:2: the firmware exited with code 0 first\n[^]*console has printed/,
  ],
  malformed: ['expect-match "(a"', /^FAIL[^]*gdb:2: the pattern is not a regular expression/],
  forbidden: [
    'expect-output "t="\nforbid-output "ERROR"\ncontinue\nexpect 1',
    /gdb:4: the firmware printed "ERROR", which forbidden.gdb:3 forbids\n.*late\\n"\n[^]*main.c:7/,
  ],
  awaited: ['forbid-output "early"\nexpect-output "ERROR"', /gdb:3: the firmware printed "early"/],
};

it('waits for patterns, and fails at once for forbidden text', { timeout: 120_000 }, async () => {
  const entries = Object.entries(CASES);
  const scripts = entries.map(([name, [text]]) => [`${name}.gdb`, `# image: ${ELF}\n${text}\n`]);
  const { reports } = await runFolder(folderWith(Object.fromEntries(scripts)), '.');
  for (const [name, [, report]] of entries) expect.soft(reports[`${name}.gdb`]).toMatch(report);
});
