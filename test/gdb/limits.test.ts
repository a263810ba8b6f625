import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { RttServers } from '../../src/machine/rtt/servers.js';
import { RspClient } from '../support/rsp.js';
import { scratchFolder } from '../support/server.js';
import { serveInProcess } from './in-process.js';
import { cycles, eventually, hexAt, lab } from './lab.js';

it('the 33rd connection is refused, until another leaves', async () => {
  const { server, client } = await lab();
  for (let n = 1; n < 32; n++) await RspClient.attach(server.port);
  await (
    await RspClient.connect(server.port)
  ).closed;
  await server.waitFor('stderr', /refused a connection: 32 are open already/);
  client.socket.end();
  await server.waitFor('stderr', /client 1 left/);
  expect(await (await RspClient.attach(server.port)).request('s')).toMatch(/^T05/);
});

it('a packet may have 64 KiB, and not a byte more', async () => {
  const { client } = await lab();
  await client.request('qSupported:error-message+');
  const write = `X20000000,fff1:${'a'.repeat(0xfff1)}`;
  expect([write.length, await client.request(write)]).toEqual([65_536, 'OK']);
  expect(await client.request(`${write}a`)).toBe('E.a packet may have up to 65536 bytes');
  expect(await client.readWord(0x2000_0000)).toBe(0x6161_6161);
});

it('breakpoints, the pieces of a ROM and RTT servers are limited in number', async () => {
  const { target, machine } = await serveInProcess();
  const { control, loader } = target;
  const insert = (n: number): void => control.breakpoints.insert('software', 0x2000_0000 + n * 2);
  const write = (n: number): void => loader.writeRom(0x1000_0000 + n, Uint8Array.of(1));
  for (let n = 0; n < 100_000; n++) {
    insert(n);
    write(n);
  }
  expect(() => insert(100_000)).toThrow('100000 are set already');
  expect(() => write(100_000)).toThrow('in up to 100000 pieces');

  const servers = new RttServers(machine, '127.0.0.1', machine.log);
  onTestFinished(() => servers.close());
  for (let n = 0; n < 64; n++) await servers.start(0, 0);
  expect(() => servers.start(0, 0)).toThrow('there are 64 RTT servers already');
});

it('conditions are limited at one address and in all', async () => {
  const { client } = await lab();
  await client.request('qSupported:error-message+');
  expect(await client.request(`Z0,800,2;${'X3,220027'.repeat(101)}`)).toContain('up to 100');
  // 16 KiB: push 0, then "not" over and over.
  const insert = (n: number): Promise<string> =>
    client.request(`Z0,${(0x800 + n * 2).toString(16)},2;X4000,2200${'0e'.repeat(0x3ffd)}27`);
  for (let n = 0; n < 64; n++) expect(await insert(n)).toBe('OK');
  expect(await insert(64)).toContain('1 MiB of bytecode in all');
  expect(await insert(0)).toBe('OK');
  await client.request('z0,800,2');
  expect(await insert(64)).toBe('OK');
});

it('the costliest conditions let time pass, and Ctrl-C through', async () => {
  const { client } = await lab();
  // Counts down from 2,000, and gives 0.
  const slow = 'Xb,2307d02201032820000327';
  await client.request(`Z0,${hexAt('spin')},2;${slow.repeat(100)}`);
  client.send('c');
  await eventually(async () => (await cycles(client)) > 12);
  client.write('\x03');
  expect(await client.next()).toMatch(/^T02/);
  // A slice that ran its course would have had 256 cycles or more.
  expect(await cycles(client)).toBeLessThan(256);
});

it.each([
  ['192.0.2.7', false],
  ['::ffff:192.0.2.127', false],
  ['2001:db8::1', false],
  ['::ffff:127.0.0.1', true],
  ['::1', true],
])('a client that appears to be at %s may use snapshot files: %s', async (value, allowed) => {
  const { port } = await serveInProcess((socket) =>
    Object.defineProperty(socket, 'remoteAddress', { value }),
  );
  const client = await RspClient.attach(port);
  const folder = scratchFolder();
  for (const verb of ['save', 'load']) {
    const text = await client.monitor(`snapshot ${verb} ${join(folder, 'a')}`);
    expect(text).toMatch(allowed ? /cycle 0/ : /^only a client on the server's own machine/);
  }
  expect(readdirSync(folder)).toEqual(allowed ? ['a'] : []);
});
