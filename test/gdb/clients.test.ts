// Several clients at once, non-stop mode, and LLDB.
import { describe, expect, it } from 'vitest';
import { buildSample } from '../support/firmware.js';
import { attachGdb } from '../support/gdb.js';
import { RspClient } from '../support/rsp.js';
import { Child, startServer } from '../support/server.js';
import { at, cycles, eventually, hexAt, lab, LAB, PC } from './lab.js';

describe('several clients', () => {
  it('let a second gdb read and write while the first has the chip running', async () => {
    const { server, client } = await lab('start_ticks');
    await client.request(`Z0,${hexAt('nap')},2`);
    client.send('c');
    const watcher = await attachGdb(server.port, LAB);
    const before = await watcher.value('*(int *)&ticks');
    await eventually(async () => (await watcher.value('*(int *)&ticks')) > before);
    await watcher.run('set *(int *)&cells = 42');
    expect(await watcher.run('monitor reset')).toContain('another client controls the chip');
    await watcher.stop('SIGKILL');
    await server.waitFor('stderr', /client 2 left; the core is running/);

    client.write('\x03');
    expect(await client.next()).toMatch(/^T02/);
    expect(await client.readWord(at('cells'))).toBe(42);
    expect(await client.request(`c${hexAt('nap')}`)).toMatch(/^T05swbreak/);
  });

  it('pass control on, with nothing left behind by one that vanishes', async () => {
    const { server, client } = await lab('stores');
    const second = await RspClient.attach(server.port);
    for (const refused of ['c', 'Z0,100,2', 'P0=00000000', 'vRun;'])
      expect(await second.request(refused)).toBe('E01');
    for (const set of [
      `Z0,${hexAt('store_1')},2`,
      `Z1,${hexAt('store_2')},2`,
      `Z2,${hexAt('cells')},4`,
    ]) {
      await client.request(set);
    }
    client.write('$m0,');
    client.socket.resetAndDestroy();
    await server.waitFor('stderr', /client 1 left; the core is halted/);
    expect(await second.request(`Z1,${hexAt('after_pop')},2`)).toBe('OK');
    await second.request('c');
    expect(await second.readRegister(PC)).toBe(at('after_pop'));
  });

  it('halt a chip that was started with --run only as the first attaches', async () => {
    const server = await startServer(LAB, '--run');
    const client = await RspClient.connect(server.port);
    await eventually(async () => (await cycles(client)) > 0);
    await client.request('?');
    expect(await client.monitor('info')).toContain('halted');
  });
});

it('non-stop mode lets one gdb read a running chip', async () => {
  const server = await startServer(LAB);
  const gdb = await attachGdb(server.port, LAB, 'set mi-async on', 'set non-stop on');
  await gdb.stopped(0);
  await gdb.run('set $pc = start_ticks', 'continue &');
  await eventually(async () => (await gdb.value('*(int *)&ticks')) > 10);
  expect(await gdb.run('info threads')).toContain('(running)');

  let from = gdb.stdout.length;
  await gdb.run('tbreak *tick_return');
  expect(await gdb.stopped(from)).toContain('breakpoint-hit');
  await gdb.run('continue &');
  from = gdb.stdout.length;
  await gdb.run('interrupt');
  expect(await gdb.stopped(from)).toContain('signal-name="0"');
  expect(await gdb.run('jump *quit')).toContain('exited with code 07');
});

it('non-stop mode counts the core as running until its stop is acknowledged', async () => {
  const { client } = await lab('stores');
  await client.request('QNonStop:1');
  expect([await client.request('vCont;s'), await client.next()]).toEqual([
    'OK',
    expect.stringMatching(/^%Stop:T05/),
  ]);
  expect(await client.request('vCont;s')).toBe('OK');
  expect(await client.readRegister(15)).toBe(at('stores') + 2);
  expect(await client.request('vStopped')).toBe('OK');

  // A ? abandons the sequence, so the next stop is notified afresh.
  await client.request('vCont;s');
  await client.next();
  expect(await client.request('?')).toMatch(/^T00/);
  await client.request('vCont;s');
  expect(await client.next()).toMatch(/^%Stop:T05/);
  await client.request('vStopped');

  await client.request('vCont;c');
  expect(await client.request('QNonStop:0')).toBe('OK');
  expect(await client.monitor('info')).toContain('halted');
});

it('non-stop mode steps backwards', async () => {
  const server = await startServer(LAB);
  const gdb = await attachGdb(server.port, LAB, 'set mi-async on', 'set non-stop on');
  await gdb.stopped(0);
  await gdb.run('set $pc = stores', 'stepi 3');
  expect(await gdb.run('reverse-stepi')).not.toMatch(/warning|error|invalid/i);
  expect(await gdb.value('$pc')).toBe(at('stores') + 4);
  await server.waitFor('stderr', /gdb may hang when it goes forwards again/);
});

it('LLDB reads registers, steps, breaks and watches', async () => {
  const elf = buildSample('hello');
  const server = await startServer(elf);
  const commands = [
    `gdb-remote 127.0.0.1:${server.port}`,
    ...[
      'register read',
      'breakpoint set -n square',
      'continue',
      'bt',
      'register write r0 6',
      'finish',
    ],
    ...[
      'breakpoint delete 1',
      'watchpoint set variable total',
      'continue',
      'continue',
      'watchpoint delete 1',
    ],
    ...['next', 'stepi', 'process plugin packet monitor cycles', 'continue'],
  ];
  const lldb = new Child('lldb', [
    '--no-lldbinit',
    '--batch',
    elf,
    ...commands.flatMap((each) => ['-o', each]),
  ]);
  expect(await lldb.exited).toBe(0);
  expect(lldb.stdout).toMatch(
    / sp = 0x00001000.* pc = 0x\w+ +\S*Reset_Handler.* msp = 0x00001000/s,
  );
  expect(lldb.stdout).toMatch(/frame #0: .*square\(n=1\).*\n.*frame #1: .*main/);
  expect(lldb.stdout).toMatch(/old value: 0\nnew value: 36\n.*old value: 36\nnew value: 40\n/s);
  expect(lldb.stdout).toMatch(
    /step over.*instruction step into.*\d+ cycles.*exited with status = 0/s,
  );
  await server.waitFor('stdout', /add up to 420/);
});
