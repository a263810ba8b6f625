// A gdb at its prompt does not know that the page has moved the chip.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { attachGdb, debug } from '../support/gdb.js';
import { scratchFolder } from '../support/server.js';
import { PageClient } from './support.js';

const FIRMWARE = `#include "rc10001.h"
  int total;
  int twice(int x) { return 2 * x; }
  void done(int last) {
    int local = 777;
    total += local + last;
  }
  void blink(int pass) { GPIO1->DATA[1] = pass; }
  void outer(int pass) { blink(pass); }
  int main(void) {
    GPIO1->DIR = 1;
    for (int i = 0; i < 10; i++, total++) outer(i);
    done(42);
    return 0;
  }`;
const IN_BLINK = /^#0 .*blink \(pass=9\).*\n#1 .*outer \(pass=9\).*\n#2 .*main \(\).*\n$/;
const elf = () => buildFirmware({ c: FIRMWARE, flags: ['-O0'] });

test('its old frame can neither show nor change what is on the stack now', async () => {
  const { server, gdb } = await debug(elf(), '--view', '0');
  const page = await PageClient.open((await server.waitFor('stderr', /http:\S+(?=\n)/))[0]);
  const moveBack = async (): Promise<void> => {
    await gdb.run('tbreak done', 'continue', 'next', 'backtrace');
    const [, now] = /(\d+) cycles/.exec(await gdb.run('monitor cycles'))!;
    page.latest.edge = undefined;
    page.send({ type: 'find-edge', lane: page.latest.pins!.pins[0].id, time: +now, direction: -1 });
    await page.until(({ edge }) => edge);
    page.send({ type: 'go-to', time: Math.floor(page.latest.edge!) });
    await page.until(({ status }) => status?.gdbBehind && status.state === 'halted');
  };
  await gdb.run('tbreak blink', 'continue');
  await page.until(({ pins }) => pins?.pins.length);
  await moveBack();
  // gdb may have the old value in its cache, which suits the frame that it shows.
  expect(await gdb.run('print local')).toMatch(/= 777|Cannot access memory/);
  for (const command of ['x/w &local', 'set var local = 5', 'print twice(4)', 'return'])
    expect(await gdb.run(command), command).toMatch(/Cannot access memory|Could not write/);
  await server.waitFor('stderr', /step once to bring the debugger there/);
  expect(await gdb.value('total')).toBe(9);
  const other = await attachGdb(server.port, elf());
  expect(await other.run('backtrace')).toMatch(IN_BLINK);
  expect(await gdb.run('next')).toContain('The live page has taken the chip');
  expect(await gdb.run('backtrace')).toMatch(IN_BLINK);
  expect(await gdb.run('monitor history')).toContain('in the past');

  await moveBack();
  expect(await gdb.run('load', 'tbreak outer', 'continue')).toMatch(/rate:[^]*outer \(pass=0\)/);
});

test('the commands that "snapshot load" advises give the right backtrace', async () => {
  const { gdb } = await debug(elf());
  const file = join(scratchFolder(), 'blink.snapshot');
  await gdb.run('tbreak blink if pass == 9', 'continue', `monitor snapshot save ${file}`);
  await gdb.run('tbreak done', 'continue', 'backtrace');
  const advice = await gdb.run(`monitor snapshot load ${file}`);
  await gdb.run(...advice.match(/maintenance flush [\w-]+/g)!);
  expect(await gdb.run('backtrace')).toMatch(IN_BLINK);
});
