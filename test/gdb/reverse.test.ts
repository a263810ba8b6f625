// Going backwards as users do it: with a real gdb, or a bare client where gdb hides the point.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { debug, runUnderGdb, HISTORY_END } from '../support/gdb.js';
import { RspClient } from '../support/rsp.js';
import { runCli, scratchFolder, startServer } from '../support/server.js';
import { at, cycles, eventually, hexAt, LAB, lab, PC } from './lab.js';

const CULPRIT = buildFirmware({
  c: `#include "rc10001.h"
volatile unsigned ticks, victim = 1, spins;
void SysTick_Handler(void) {
  if (++ticks == 7)
    victim = 0xbad;
}
int twice(int n) {
  int result = n * 2;
  return result;
}
void done(void) {}
int main(void) {
  int a = twice(1);
  int b = twice(a);
  spins = a + b;
  SysTick->LOAD = 9999; SysTick->VAL = 0; SysTick->CTRL = 7;
  while (spins < 2000000) spins++;
  done();
  return 0;
}`,
  flags: ['-O0'],
});

it('finds the store that a handler made millions of instructions earlier', async () => {
  const { gdb } = await debug(CULPRIT);
  await gdb.run('break done', 'continue', 'watch victim');
  expect(await gdb.run('reverse-continue')).toMatch(
    /Old value = 2989\nNew value = 1\n.*SysTick_Handler.*\n5\s+victim = 0xbad/,
  );
  expect(await gdb.run('x/i $pc')).toMatch(/\tstr\t/);
  expect(await gdb.value('ticks')).toBe(7);
  expect(await gdb.run('backtrace')).toMatch(/signal handler called[^]*main/);
  expect(await gdb.run('continue')).toMatch(/Old value = 1\nNew value = 2989/);
  expect(await gdb.run('continue')).toContain('Breakpoint 1, done');
  expect(await gdb.run('monitor history')).toMatch(/now at +the present/);
  expect(await gdb.run('continue')).toContain('exited normally');
});

it('steps back from a HardFault to its cause', async () => {
  const { gdb } = await debug(buildSample('fault'));
  await gdb.run('monitor vector_catch hard_err', 'continue');
  expect(await gdb.run('reverse-stepi', 'x/i $pc')).toMatch(/read_word[^]*\tldr\t/);
  expect(await gdb.value('$r0 & 3')).toBe(1);
  expect(await gdb.run('reverse-finish')).toContain('packet_size');
});

it('has reverse-next, -step and -finish, conditions, and a start', async () => {
  const { gdb } = await debug(CULPRIT);
  await gdb.run('break main.c:15', 'continue');
  expect(await gdb.run('reverse-next')).toMatch(/^14\s+int b/m);
  expect(await gdb.run('reverse-step')).toMatch(/^twice \(n=1\)/m);
  expect(await gdb.run('reverse-finish')).toMatch(/^13\s+int a/m);
  expect(await gdb.run('next')).toMatch(/^14\s+int b/m);
  await gdb.run('delete', 'tbreak done', 'continue', 'break SysTick_Handler if ticks == 100');
  await gdb.run('reverse-continue');
  expect(await gdb.value('ticks')).toBe(100);
  expect(await gdb.run('reverse-continue')).toMatch(HISTORY_END);
  expect(await gdb.run('info symbol $pc')).toContain('Reset_Handler');
});

it('ends on each watched instruction in turn, exception stacking included', async () => {
  const { gdb } = await debug(LAB, '--watchpoints', '2');
  await gdb.run('set $pc = stores', 'tbreak *&SVC_Handler', 'continue');
  await gdb.run('awatch *(int *) &cells', `awatch *(int *) ${(await gdb.value('$sp')) + 24}`);
  const labels = ['after_pop', 'after_push', 'after_ldm', 'after_stm', 'after_byte'];
  const offsets: Record<string, number> = { after_stm: 2, after_byte: 4 };
  for (const label of [...labels, 'store_2', 'store_1']) {
    await gdb.run('reverse-continue');
    expect([label, await gdb.value('$pc')]).toEqual([label, at(label) + (offsets[label] ?? 0)]);
  }
  await gdb.run('stepi');
  expect(await gdb.run('reverse-stepi')).toMatch(/Old value = 1\nNew value = 0/);
  expect(await gdb.value('$pc')).toBe(at('store_1'));
});

it('takes a semihosting call, and a BKPT, for an instruction', async () => {
  const { client, server } = await lab('say');
  const pcAfter = async (packet: string) =>
    (await client.request(packet)) && client.readRegister(PC);
  for (let count = 0; count < 4; count++) await client.request('s');
  expect(await pcAfter('bs')).toBe(at('said'));
  expect(await pcAfter('bs')).toBe(at('say_bkpt'));
  expect(await pcAfter('s')).toBe(at('said'));
  await client.request(`Z0,${hexAt('say_bkpt')},2`);
  expect(await pcAfter('bc')).toBe(at('say_bkpt'));
  await server.stop();
  expect(server.stdout).toBe('hi\n');

  const other = (await lab('trap')).client;
  for (const packet of ['c', 's', 's', 's', 'bc']) await other.request(packet);
  expect(await other.readRegister(PC)).toBe(at('trap'));
});

it('crosses a reset and a lockup', async () => {
  const { gdb } = await debug(LAB);
  await gdb.run('set $pc = reset_self', 'tbreak *&spin', 'continue', 'tbreak *&Reset_Handler');
  await gdb.run('reverse-continue');
  expect(await gdb.run('reverse-stepi', 'x/i $pc')).toMatch(/reset_self\+4>:\tstr/);
  expect(await gdb.run('set $pc = undefined', 'continue')).toContain('SIGSEGV');
  await gdb.run('reverse-stepi', 'reverse-stepi');
  expect(await gdb.value('$pc')).toBe(at('undefined'));
  expect(await gdb.run('continue')).toContain('SIGSEGV');
});

it('says so when a change drops the future', async () => {
  const { gdb, server } = await debug(CULPRIT);
  await gdb.run('break main.c:15', 'continue', 'reverse-next');
  expect(await gdb.run('set var a = 10', 'continue')).toMatch(/future .* is dropped/);
  expect(await gdb.value('b')).toBe(20);
  await server.waitFor('stderr', /future .* is dropped/);
});

it('does nothing twice: output, files, coverage and waveforms', async () => {
  const elf = buildFirmware({
    newlib: true,
    c: `#include <stdio.h>
#include "rc10001.h"
void done(void) { __asm__("nop"); }
int main(void) {
  FILE *log = fopen("log.txt", "a");
  GPIO3->DIR = 1;
  for (int i = 0; i < 3; i++) { printf("%d\\n", i); fprintf(log, "%d", i); fflush(log); GPIO3->DATA[1] ^= 1; }
  fclose(log);
  done();
  return 0;
}`,
    flags: ['-O0'],
  });
  const results = async (detour: string[]) => {
    const folder = scratchFolder();
    const [log, lcov, vcd] = ['log.txt', 'lcov.info', 'pins.vcd'].map((name) => join(folder, name));
    const flags = ['--semihosting-root', folder, '--coverage', lcov, '--vcd', vcd];
    const commands = ['break done', 'continue', ...detour, 'continue'];
    const { output } = await runUnderGdb(elf, commands, flags);
    return [output, ...[log, lcov, vcd].map((path) => readFileSync(path, 'utf8'))];
  };
  const straight = await results([]);
  expect(straight.slice(0, 2)).toEqual(['0\n1\n2\n', '012']);
  expect(await results(['reverse-continue', 'stepi 5', 'continue'])).toEqual(straight);
});

it('keeps UART input that arrives in the past for the present', async () => {
  const { gdb, server } = await debug(buildSample('uart-echo'));
  await gdb.run('tbreak uart_init', 'continue', 'finish', 'stepi 20');
  await gdb.run('reverse-continue');
  await new Promise((resolve) => server.process.stdin.write('late\n', resolve));
  await gdb.run('stepi');
  expect(await gdb.run('monitor history')).toContain('in the past');
  expect(await gdb.run('continue')).toContain('exited normally');
  await server.waitFor('stdout', /LATE/);
});

it('serves sockets and Ctrl-C during a long reverse-continue', async () => {
  const { client, server } = await lab('spin');
  const onlooker = await RspClient.attach(server.port);
  client.send('c');
  await eventually(async () => (await cycles(onlooker)) > 3e8);
  client.write('\x03');
  await client.next();
  const present = await cycles(client);
  // A condition that never holds, at every other instruction, makes the search take minutes.
  await client.request(`Z0,${hexAt('spin')},2;X3,220027`);
  client.send('bc');
  await eventually(async () => (await cycles(onlooker)) < present - 1e5);
  client.write('\x03');
  expect(await client.next()).toMatch(/^T02/);
  expect(await cycles(client)).toBeLessThanOrEqual(present);
  // The next client finds the chip in the present.
  client.socket.destroy();
  await eventually(async () => (await cycles(onlooker)) === present);
});

it('is not offered with --history off, and refuses a size that is of no use', async () => {
  const client = await RspClient.attach((await startServer(LAB, '--history', 'off')).port);
  expect(await client.request('qSupported:')).not.toContain('Reverse');
  expect(await client.request('bs')).toBe('E01');
  const { code, stderr } = await runCli(['serve', '--port', '0', '--history', '256']);
  expect([code, stderr]).toEqual([
    2,
    expect.stringContaining('--history: 256 bytes is too little'),
  ]);
});
