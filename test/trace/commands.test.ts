import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { debug } from '../support/gdb.js';
import { runCli, scratchFolder, startCli } from '../support/server.js';
import { runOnFullDisk } from '../support/system.js';
import { type CpuProfile, sum } from './support.js';

const SPINNER = `#include "semihosting.h"
  volatile int sink;
  __attribute__((noipa)) void work(void) { sink++; }
  int main(void) { work(); semihosting_print("ready\\n"); for (;;) work(); }`;

test.each([
  ['run', 'SIGINT'],
  ['run', 'SIGTERM'],
  ['serve', 'SIGINT'],
  ['serve', 'SIGTERM'],
] as const)('%s leaves complete files after %s', async (command, signal) => {
  const folder = scratchFolder();
  const elf = buildFirmware({ c: SPINNER });
  const flags = ['coverage', 'profile', 'vcd'].flatMap((name) => [`--${name}`, join(folder, name)]);
  const session = command === 'serve' ? await debug(elf, ...flags) : undefined;
  const child = session?.server ?? startCli(['run', elf, ...flags]);
  await session?.gdb.run('continue &');
  await child.waitFor('stdout', /ready/);
  await child.stop(signal);

  const read = (name: string) => readFileSync(join(folder, name), 'utf8');
  expect(read('coverage')).toMatch(/FNDA:[1-9]\d*,work\n[^]*end_of_record\n$/);
  const { nodes } = JSON.parse(read('profile')) as CpuProfile;
  expect(sum(nodes.map(({ hitCount }) => hitCount))).toBeGreaterThan(0);
  expect(read('vcd')).toMatch(/\$enddefinitions[^]*\n#[1-9]\d*\n$/);
});

test.each(['--coverage', '--profile'])('%s says that the disk is full', async (flag) => {
  const elf = buildFirmware({ c: 'int main(void) { return 0; }' });
  const { code, stderr } = await runOnFullDisk(['run', elf, flag, 'full'], scratchFolder());
  expect(stderr).toContain('cannot write full: the disk is full');
  expect(code).toBe(2);
});

test('the boot ROM is not counted as the firmware', async () => {
  const cwd = scratchFolder();
  const run = async (...args: string[]) => {
    await runCli(['run', buildSample('hello'), ...args], { cwd });
    return readFileSync(join(cwd, args[1]), 'utf8');
  };
  const [loaded, booted, profile] = await Promise.all([
    run('--coverage', 'loaded'),
    run('--coverage', 'booted', '--boot', 'ssp'),
    run('--profile', 'profile', '--boot', 'ssp'),
  ]);
  expect(booted).toBe(loaded);
  const { nodes } = JSON.parse(profile) as CpuProfile;
  const cycles = (wanted: (name: string) => boolean) =>
    sum(nodes.filter(({ callFrame }) => wanted(callFrame.functionName)).map((n) => n.hitCount));
  expect(cycles((name) => name === '[boot ROM]')).toBeGreaterThan(10_000);
  expect(cycles((name) => !name.startsWith('['))).toBeLessThan(1000);
});

test('monitor profile and monitor stack', async () => {
  const { gdb } = await debug(buildFirmware({ c: SPINNER }));
  const cycles = async () => Number(/\d+/.exec(await gdb.run('monitor cycles'))?.[0]);
  expect(await gdb.run('monitor profile')).toContain('The profiler is off');
  await gdb.run('break *work', 'continue', 'monitor profile start');
  const start = await cycles();
  await gdb.run('continue', 'continue', 'continue', 'monitor profile stop');
  const elapsed = (await cycles()) - start;
  await gdb.run('continue');
  const report = await gdb.run('monitor profile');
  expect(report).toContain(`${elapsed} cycles profiled; the profiler is stopped`);
  // Three times LDR, LDR, ADDS, STR and BX.
  expect(report).toMatch(/^30 .* work$/m);
  expect((await gdb.run('monitor profile 1')).trim().split('\n')).toHaveLength(3);
  expect(await gdb.run('monitor profile reset', 'monitor profile')).not.toContain('work');
  expect(await gdb.run('monitor profile 0')).toContain('not start, stop, reset or a number');

  const used = (await gdb.value('&_initial_sp')) - (await gdb.value('$sp'));
  expect(await gdb.run('monitor stack')).toMatch(
    new RegExp(`^main +${used} bytes .*\\nprocess +not used`, 'm'),
  );
});
