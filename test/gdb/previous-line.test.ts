// Going back a line, by the commands that `init` gives a project.
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { debug, type Gdb, HISTORY_END } from '../support/gdb.js';

const COMMANDS = new URL('../../templates/project/rc10001/commands.gdb', import.meta.url);
const c = `#include "rc10001.h"
#define SEMIHOST_ERRNO __asm__ volatile("movs r0, #0x13; bkpt 0xab" ::: "r0", "memory")
volatile int ticks, a, b;
void SysTick_Handler(void) { ticks++; }
__attribute__((noinline)) int sum(int n) {
  int rest = n ? sum(n - 1) : 0;
  a = rest;
  return rest + n;
}
static inline __attribute__((always_inline)) void nap(int until) {
  while (ticks < until)
    __WFI();
}
int main(void) {
  SysTick_Config(997);
  for (volatile int i = 0; i < 100000; i++);
  b = sum(5);
  nap(ticks + 50);
  for (b = 0; b < 3000; b++) sum(1);
  SEMIHOST_ERRNO;
  b = 1;
  return 0;
}`;

async function at(line: number | string, level = '-Og'): Promise<Gdb> {
  const { gdb } = await debug(buildFirmware({ c, flags: [level] }));
  await gdb.run(`source ${fileURLToPath(COMMANDS)}`, `tbreak main.c:${line}`, 'continue');
  return gdb;
}

/** Gives the outermost line, which for an inlined call is that of the call, and the cycle. */
async function place(gdb: Gdb): Promise<number[]> {
  const text = await gdb.run('backtrace', 'monitor cycles');
  return /main \(\) at \S+:(\d+)\n(\d+) cycles/.exec(text)!.slice(1).map(Number);
}

it.each(['-O0', '-Og'])('prev retraces the stops of a run forwards, at %s', async (level) => {
  const gdb = await at(16, level);
  const forwards = [await place(gdb)];
  for (const line of [17, 18, 19, 20, 21]) {
    await gdb.run(`tbreak main.c:${line}`, 'continue');
    forwards.push(await place(gdb));
  }
  expect(forwards.map(([line]) => line)).toEqual([16, 17, 18, 19, 20, 21]);
  for (const expected of forwards.toReversed().slice(1)) {
    await gdb.run('prev');
    expect(await place(gdb)).toEqual(expected);
  }
  expect(await gdb.run('continue')).toContain('exited normally');
});

it('prev stays in its own call of a recursive function, and leaves it for the caller', async () => {
  const gdb = await at('7 if n == 4', '-O0');
  const where = async (): Promise<string> => /n=\d.*:\d+/.exec(await gdb.run('frame'))![0];
  await gdb.run('prev');
  expect(await where()).toMatch(/^n=4.*:6$/);
  await gdb.run('prev 2');
  expect(await where()).toMatch(/^n=5.*:6$/);
  expect(await gdb.run('prev 30')).toMatch(HISTORY_END);
});

it('prev goes from the first instruction of main to its call', async () => {
  const gdb = await at(16);
  await gdb.run('tbreak *main', 'reverse-continue');
  expect(await gdb.run('prev')).toMatch(/^\d+\t.*\bmain\(/m);
});

it('prev stops at a breakpoint or watchpoint on its way, and at none beyond', async () => {
  const gdb = await at(19, '-O0');
  await gdb.run('break sum', 'watch b');
  expect(await gdb.run('prev')).not.toMatch(/point \d/);
  expect(await gdb.run('prev')).toMatch(/watchpoint 3: b\s+Old value = 15\s+New value = 0/);
  expect(await gdb.run('prev')).toMatch(/Breakpoint 2, sum \(n=(n@entry=)?0\)/);
});

it('reverse-next crosses a loop at once, and reverse-stepi is still one instruction', async () => {
  const gdb = await at(17);
  const [, before] = await place(gdb);
  expect(await gdb.run('reverse-next')).toMatch(/^16\t/m);
  const [, after] = await place(gdb);
  expect(before - after).toBeGreaterThan(500_000);
  await gdb.run('reverse-stepi');
  expect(after - (await place(gdb))[1]).toBeLessThan(5);
});
