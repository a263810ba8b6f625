// What each kind of report says of where the firmware is, through each front end.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { parseImage } from '../../src/formats/image.js';
import { buildFirmware, symbolAddress } from '../support/firmware.js';
import { boardWith } from '../support/library.js';
import { CLI, runCli, scratchFolder, startServer } from '../support/server.js';
import { runFor, targetWith } from '../trace/support.js';

const c = `#include "rc10001.h"
#include "semihosting.h"
#define FN __attribute__((noipa))
volatile int mode = MODE, sink, *volatile odd = (int *)0x101;
void (*volatile nothing)(void);
const short table[] = { 0xb100 };
static inline __attribute__((always_inline)) int load(volatile int *p) {
  return *p; // inlined load
}
FN void leaf(void) { sink++; }
FN void log_it(void) { leaf(); sink++; }
FN int recurse(int n) { volatile int pad[8]; pad[0] = n; return n ? recurse(n - 1) + pad[0] : 0; }
FN int fill(int n) { volatile int pad[2] = { 0xb100b100, 0xb100b100 }; return n ? fill(n - 1) + pad[0] : 0; }
FN void smash(int n) { volatile char bytes[8]; leaf(); while (n--) bytes[n] = 0x41; }
FN void poke(int n) { volatile int pad[5]; pad[0] = n; TIMER32B->PR = pad[0]; } // poke
FN void HardFault_Handler(void) { if (mode == 12) sink = *odd; for (;;) {} }
FN void SVC_Handler(void) { sink = *odd; } // in the handler
FN void worker(void) {
  log_it();
  if (mode == 1 || mode == 12) sink = load(odd); // faults
  if (mode == 2) __builtin_trap();
  if (mode == 3) recurse(1000);
  if (mode == 4) nothing(); // calls nothing
  if (mode == 5) smash(24);
  if (mode == 6) { SysTick_Config(800); for (;;) {} } // waits
  if (mode == 7) { int clocks[] = { SYSCON->AHBCLKCTRL | 1 << 7, SYSCON->AHBCLKCTRL }; for (int i = 0; i < 800000; i++) { SYSCON->AHBCLKCTRL = clocks[i / 524288]; poke(i); } } // pokes
  if (mode == 8) __asm__ volatile("svc 0\\nnop"); // asks
  if (mode == 9) { *(volatile short *)((int)leaf - 1) = 0xb100; leaf(); }
  if (mode == 10) __asm__ volatile(".inst.n 0xb100");
  if (mode == 13) ((void (*)(void))((int)table + 1))();
  if (mode == 14) fill(1000);
  if (mode == 11) { semihosting_print("half a line"); sink = *odd; }
  sink++;
}
int main(void) {
  worker(); // starts
  return 0;
}`;
const build = (mode: number, ...flags: string[]) =>
  buildFirmware({ c, flags: [`-DMODE=${mode}`, ...flags] });
const at = (name: string, text: string) =>
  `${name} (main.c:${c.split('\n').findIndex((line) => line.includes(text)) + 1})`;
const FROM_MAIN = `called from ${at('main', 'starts')}`;

/** A report's lines without their addresses and offsets. */
function linesOf(report: string): string[] {
  return report.split('\n').map((line) => line.trim().replace(/0x\w{8} in |\+0x\w+/g, ''));
}

async function runIn(mode: number, options = {}, ...flags: string[]) {
  const board = await boardWith(build(1, ...flags));
  await board.runUntil('main');
  board.write('mode', mode);
  const result = await board.runUntilExit({ timeout: '100ms', ...options });
  return { board, result, lines: linesOf(result.message) };
}

describe('a fault', () => {
  test.each(['-O0', '-Og', '-O2'])(
    'has its inlined call and its caller, and no call that has returned, at %s',
    async (level) => {
      const { lines } = await runIn(1, {}, level);
      expect(lines.slice(1, 4)).toEqual([
        `at ${at('load', 'inlined load')}`,
        `inlined in ${at('worker', 'faults')}`,
        FROM_MAIN,
      ]);
      expect(lines[4]).toMatch(/^in thread mode/);
    },
  );

  test('in a handler goes on through the exception frame', async () => {
    expect((await runIn(8)).lines.slice(1, 4)).toEqual([
      `at ${at('SVC_Handler', 'in the handler')}`,
      `entered by SVCall from ${at('worker', 'asks')}`,
      FROM_MAIN,
    ]);
  });

  test('in the HardFault handler has both backtraces', async () => {
    const { lines } = await runIn(12, { stopAtHardFault: false });
    expect(lines[0]).toMatch(/^Lockup/);
    expect(lines[2]).toBe(`entered by HardFault from ${at('load', 'inlined load')}`);
    expect(lines.filter((line) => line === FROM_MAIN)).toHaveLength(2);
  });

  test('keeps its backtrace in a snapshot', async () => {
    const { board } = await runIn(1, { stopAtHardFault: false }, '-O0');
    const other = await boardWith(build(1, '-O0'));
    other.loadSnapshot(board.saveSnapshot());
    const lines = linesOf((await other.runUntilExit({ timeout: '1ms' })).message);
    const fault = lines.findIndex((line) => line.startsWith('HardFault: '));
    expect(lines.slice(fault + 2, fault + 4)).toEqual([
      `inlined in ${at('worker', 'faults')}`,
      FROM_MAIN,
    ]);
  });

  test('at a null function pointer has the call', async () => {
    expect((await runIn(4)).lines.slice(1, 4)).toEqual([
      'at 0x00000000',
      `called from ${at('worker', 'calls nothing')}`,
      FROM_MAIN,
    ]);
  });

  test('after a return through an overwritten stack invents no caller', async () => {
    const { lines } = await runIn(5);
    expect(lines[1]).toBe('at 0x41414140');
    expect(lines[2]).toMatch(/^the backtrace ends here: .*may have returned, was at smash/);
  });

  test.each([
    [2, /^undefined instruction 0xdeff; it is a deliberate trap/],
    [3, /the main stack has overflowed the bottom of its memory/],
    [14, /the main stack has overwritten this code, by growing from 0x00001000/],
    [9, /^undefined instruction 0xb100; a write has replaced this code/],
    [13, /^undefined instruction 0xb100; the core has run into data, at table$/],
    [10, /^undefined instruction 0xb100; .*-mcpu=cortex-m0/],
  ])('is blamed on its real cause in mode %d', async (mode, cause) => {
    const { board, result } = await runIn(mode);
    expect(
      board.warnings
        .map(({ message }) => message)
        .join('\n')
        .includes('-mcpu'),
    ).toBe(mode === 10);
    expect(result).toMatchObject({
      fault: { description: expect.stringMatching(cause) as string },
    });
  });

  test('has C++ names as they were written, and so has the profile', async () => {
    const cwd = scratchFolder();
    writeFileSync(
      join(cwd, 'a.cpp'),
      `namespace drv { template <class T> __attribute__((noipa)) T get(int at) { return *(volatile T *)at; } }
      int main() { return drv::get<unsigned>(0) + drv::get<unsigned>(0x101); }`,
    );
    const elf = buildFirmware({ files: [join(cwd, 'a.cpp')], flags: ['-fno-exceptions'] });
    const { stderr } = await runCli(['run', elf, '--profile', 'p.json'], { cwd });
    expect(linesOf(stderr)[1]).toBe('at drv::get<unsigned int>(int) (a.cpp:1)');
    expect(readFileSync(join(cwd, 'p.json'), 'utf8')).toContain('"drv::get<unsigned int>(int)"');
  });

  test('says why debug information cannot be read, and still finds the callers', () => {
    const target = targetWith(build(1));
    const image = parseImage(readFileSync(build(1)), { name: 'a' });
    image.section('.debug_info')!.fill(0xff, 0, 4);
    target.loader.load(image);
    runFor(target, 1000);
    expect(linesOf(target.reports.describeTrouble()!).slice(1, 4)).toEqual([
      'at worker',
      'called from main',
      expect.stringContaining('.debug_info is in 64-bit DWARF'),
    ]);
  });

  test('says when its inlined calls are in a file that is not read', async () => {
    expect((await runIn(1, {}, '-gsplit-dwarf')).lines[3]).toContain('build without -gsplit-dwarf');
  });

  test("names the task, and ends at the top of the task's stack", () => {
    const target = targetWith(build(1));
    runFor(target, 1000);
    const stackTop = symbolAddress(build(1), '_initial_sp') - 16; // under Reset_Handler's and main's pushes
    target.firmware.tasks = { running: () => ({ name: 'logger', stackTop }) };
    const { frames, task, incomplete } = target.reports.backtrace();
    expect([frames.at(-1)?.function, task, incomplete]).toEqual(['worker', 'logger', undefined]);
    expect(target.reports.whereabouts().callers).toMatch(/\n {2}in the task "logger"$/);
  });
});

describe('a warning', () => {
  test.each(['-O0', '-O2'])('has its callers in translated code at %s', (level) => {
    const target = targetWith(build(7, level));
    const texts: string[] = [];
    target.reports.noticed.on(({ text }) => {
      expect(target.chip.core.translatedUnits).toBeGreaterThan(0);
      texts.push(text);
    });
    runFor(target);
    const [first, ...rest] = linesOf(texts[0]);
    expect(first).toContain(`(at ${at('poke', '// poke')})`);
    expect(rest).toEqual([`called from ${at('worker', 'pokes')}`, FROM_MAIN]);
  });

  test('of the stack folds the recursion', async () => {
    const { board } = await runIn(3);
    const lines = linesOf(board.warnings.find(({ topic }) => topic === 'core.stack')!.message);
    expect(lines[0]).toContain('move it to external RAM');
    expect(lines.slice(2)).toEqual([
      expect.stringMatching(/^\(that frame is repeated \d\d more times\)$/),
      `called from ${at('worker', 'recurse(1000)')}`,
      FROM_MAIN,
    ]);
  });

  test('does not send a stack to external RAM that is there', async () => {
    const asm = '.global main; .thumb_func; main: ldr r0, =main; mov sp, r0; add sp, #8; b .';
    const board = await boardWith(buildFirmware({ asm, layout: 'external' }));
    await board.runFor('1ms');
    expect(board.warnings.find(({ topic }) => topic === 'core.stack')?.message).toContain(
      'give it more room',
    );
  });
});

describe('a timeout in a default handler', () => {
  const expected = [`entered by SysTick from ${at('worker', 'waits')}`, FROM_MAIN].join('\n');

  test('under the library', async () => {
    expect((await runIn(6)).lines.join('\n')).toMatch(
      new RegExp(`at Default_Handler .*, handling SysTick\n`),
    );
    expect((await runIn(6)).lines.join('\n')).toContain(expected);
  });

  test('under run', async () => {
    const { stderr } = await runCli(['run', build(6), '--timeout', '1ms']);
    expect(linesOf(stderr).join('\n')).toContain(`handling SysTick\n${expected}`);
  });

  test('under test', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'a.gdb'), 'expect-exit 0\n');
    const { stderr } = await runCli(['test', 'a.gdb', '--image', build(6), '--timeout', '1ms'], {
      cwd,
    });
    expect(linesOf(stderr).join('\n')).toMatch(
      /spins in the SysTick handler, at Default_Handler .*\nentered by/,
    );
    expect(linesOf(stderr).join('\n')).toContain(expected);
  });
});

test('a result keeps its place, and shows it, after another image has been loaded', async () => {
  const board = await boardWith(build(1));
  const result = await board.runUntil('leaf');
  board.load(build(1, '-O0'));
  expect(linesOf(inspect(result)).join()).toContain(
    `the firmware reached ${at('leaf', 'void leaf')}`,
  );
});

test('a run that goes well reads no debug information', () => {
  const target = targetWith(build(0));
  const { image } = target.firmware.images[0];
  const read = vi.spyOn(image, 'section');
  runFor(target);
  expect(target.control.lastStop.reason).toBe('exit');
  expect(read.mock.calls.filter(([name]) => name.startsWith('.debug'))).toEqual([]);
});

test('the library gives the frames', async () => {
  const board = await boardWith(build(1));
  await board.runUntil('leaf');
  const frames = board.backtrace();
  expect(frames.map((frame) => frame.function)).toEqual(['leaf', 'log_it', 'worker', 'main']);
  expect(frames[0].pc).toBe(symbolAddress(build(1), 'leaf'));
  expect(`main (${basename(frames[3].file!)}:${frames[3].line})`).toBe(at('main', 'starts'));
});

test('a watchdog reset has the callers of the loop that starved it', async () => {
  const source = `#include "rc10001.h"
    __attribute__((noipa)) void hang(void) { for (;;) {} }
    int main(void) { SYSCON->AHBCLKCTRL = ~0u; WDT->TC = 255; WDT->MOD = 3; WDT->FEED = 0x0f; WDT->FEED = 0xf0; hang(); }`;
  const board = await boardWith(buildFirmware({ c: source }));
  await board.runFor('2ms');
  expect(
    linesOf(board.warnings.find(({ topic }) => topic === 'watchdog')!.message).slice(1, 3),
  ).toEqual(['the firmware was running at hang (main.c:2)', 'called from main (main.c:3)']);
});

describe('a report in the middle of a line of output', () => {
  test('begins on a line of its own where both streams are one', () => {
    const both = execFileSync('sh', [
      '-c',
      '"$@" 2>&1; true',
      '-',
      process.execPath,
      CLI,
      'run',
      build(11),
    ]);
    expect(both.toString()).toMatch(
      /^half a line\nerror: HardFault[^]*[^\n]\nerror: the firmware has crashed/,
    );
  });

  test("leaves the firmware's own stream and a JSON log as they are", async () => {
    const { stdout, stderr } = await runCli(['run', build(11), '--log-json']);
    expect([stdout, stderr[0]]).toEqual(['half a line', '{']);
  });

  test('does so under serve, with the backtrace', async () => {
    const server = await startServer(build(11), '--run');
    await server.waitFor(
      'stderr',
      /\n\nerror: HardFault.*\n.* in worker.*\n {2}called from .* in main/,
    );
    expect(server.stdout).toBe('half a line');
  });
});
