// Which assumed rulings a run depended on, from each front end.
import { expect, it } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { debug } from '../support/gdb.js';
import { boardWith } from '../support/library.js';
import { runCli, startServer } from '../support/server.js';
import { folderWith, runFolder } from '../testing/suite.js';

const ELF = buildFirmware({
  c: `#include "rc10001.h"
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk;
      SysTick->LOAD = 999;
      SysTick->CTRL = 5;
      __asm__ volatile(".short 0x4508" ::: "cc");
      SysTick->LOAD = 1999;
      WDT->MOD = 1; WDT->TC = 50000; WDT->FEED = 0x0f; WDT->FEED = 0xf0; RTC->MOD = 1;
      return 0;
    }`,
});
const NAMES = ['systick-load-clears', 'core-odd-operands'];
const LIST =
  /This run depended on 2 assumed rulings.*\n +systick-load-clears: From a reset .*\n +first at .*, at 0x\w+ in main\+.* \(main\.c:5\)\n +core-odd-operands: .*\n.*\(main\.c:6\)\n/;

it('run lists them at the end, with their first places, even when the log is silent', async () => {
  const { code, stdout, stderr } = await runCli([
    'run',
    ELF,
    '--assumptions',
    '--log-level',
    'error',
  ]);
  expect([code, stdout, stderr]).toEqual([0, '', expect.stringMatching(LIST)]);
});

it('run says so if there are none', async () => {
  const { stderr } = await runCli(['run', buildSample('hello'), '--assumptions']);
  expect(stderr).toBe('This run depended on no assumed ruling.\n');
});

it('serve lists them as it ends', async () => {
  const server = await startServer(ELF, '--run', '--assumptions');
  await server.waitFor('stderr', /the firmware exited/);
  await server.stop();
  expect(server.stderr).toMatch(LIST);
});

it('test lists those of each run of a script, and the monitor those so far', async () => {
  const script = ['monitor assumptions', 'expect-exit 0', 'run', 'monitor assumptions'].join('\n');
  const folder = folderWith({ 'twice.gdb': script });
  const { code, stderr } = await runFolder(
    folder,
    '.',
    '--image',
    ELF,
    '--assumptions',
    '--verbose',
  );
  expect(code, stderr).toBe(0);
  expect(stderr.match(/^ +This run depended on 2/gm)).toHaveLength(2);
  expect(stderr).toMatch(/gdb\| This run depended on no .*gdb\| This run depended on 2/s);
});

it('the library has those since the load, whatever was loaded or looked at before', async () => {
  const board = await boardWith(ELF);
  for (let loads = 0; loads < 2; loads++) {
    // SSP RIS without its clock, which would be a use if firmware read it.
    board.read(0x4004_0018);
    expect(board.assumptions).toEqual([]);
    await board.runUntilExit();
    expect(board.assumptions.map(({ name }) => name)).toEqual(NAMES);
    expect(board.assumptions[0].place).toMatch(/in main.*main\.c:5/);
    board.load(ELF);
  }
});

/** Its only ruling and its only warning come from memory that runs at full speed afterwards. */
const WITHOUT_BUS_SET_UP = buildFirmware({
  c: `void done(void) {}
    int main(void) { for (;;) { *(volatile int *)0x60000000 = 1; done(); } }`,
  flags: ['-O0'],
});

it("the external bus is listed and warned of again after gdb's load", async () => {
  const { gdb, server } = await debug(WITHOUT_BUS_SET_UP, '--assumptions');
  for (const command of ['break done', 'continue', 'load', 'continue']) await gdb.run(command);
  await server.stop();
  expect(server.stderr.match(/must be set up first|exbus-timing/g)).toEqual([
    ...['must be set up first', 'exbus-timing'],
    ...['must be set up first', 'exbus-timing'],
  ]);
});

it('and again after a snapshot is loaded', async () => {
  const board = await boardWith(WITHOUT_BUS_SET_UP);
  await board.runFor('1ms');
  board.loadSnapshot(board.saveSnapshot());
  const before = board.warnings.length;
  await board.runFor('1ms');
  expect(board.assumptions.map(({ name }) => name)).toEqual(['exbus-timing']);
  expect(board.warnings.slice(before)).toMatchObject([{ topic: 'EBCFG.set-up' }]);
});
