import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createBoard } from '../../src/index.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { Child, CLI, runCli, scratchFolder, startCli } from '../support/server.js';
import { PageClient, PATIENCE } from './support.js';

const UPGRADE = {
  Connection: 'Upgrade',
  Upgrade: 'websocket',
  'Sec-WebSocket-Version': '13',
  'Sec-WebSocket-Key': 'AAAAAAAAAAAAAAAAAAAAAA==',
};

async function serve(elf = buildSample('dimmer')) {
  const board = await createBoard();
  onTestFinished(() => board.close());
  board.load(elf);
  const server = await board.serve({ port: 0, view: 0, speed: 'max' });
  return { board, server, address: server.viewAddress! };
}

/** Whatever the headers say, the request goes to our own server. */
function ask(
  address: string,
  path: string,
  headers = {},
  method = 'GET',
): Promise<IncomingMessage> {
  const { hostname, port } = new URL(address);
  return new Promise((resolve, reject) => {
    request({ hostname, port, path, headers, method, agent: false }, (answer) =>
      resolve(answer.resume()),
    )
      .on('upgrade', (answer, socket) => resolve((socket.destroy(), answer)))
      .on('error', reject)
      .end();
  });
}

test('a request needs the token, and our own Host and Origin', async () => {
  const { address, server } = await serve();
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
  expect((await serve()).address.slice(-33)).not.toBe(address.slice(-33));
  const { pathname, origin, port } = new URL(address);
  const socket = `${pathname}socket`;
  const other = { Host: `other.test:${port}`, Origin: `http://other.test:${port}` };
  const cases: [number, string, object?, string?][] = [
    [200, pathname],
    [200, `${pathname}page.js`, { Host: 'localhost:9' }],
    [101, socket, { ...UPGRADE, Origin: origin }],
    [403, '/'],
    [403, '/page.js'],
    [403, `/${'0'.repeat(32)}/`],
    [403, pathname, { Host: other.Host }],
    [403, pathname, { Origin: other.Origin }],
    [403, socket, UPGRADE],
    [403, socket, { ...UPGRADE, ...other }],
    [403, socket, { ...UPGRADE, Origin: 'http://127.0.0.1:9' }],
    [403, '/socket', { ...UPGRADE, Origin: origin }],
    [404, `${pathname}../index.js`],
    [405, pathname, {}, 'POST'],
  ];
  for (const [status, ...asked] of cases)
    expect((await ask(address, ...asked)).statusCode, JSON.stringify(asked)).toBe(status);

  const policy = (await ask(address, pathname)).headers['content-security-policy'];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*/);
  server.close();
  await expect(ask(address, pathname)).rejects.toThrow(/ECONNREFUSED/);
});

test('without --view, neither the web server nor the WebSocket package is loaded', async () => {
  const probe = join(scratchFolder(), 'probe.cjs');
  const loaded = `[...Object.keys(require.cache), ...process.moduleLoadList].join('\\n')`;
  writeFileSync(probe, `process.on('exit', () => console.log(${loaded}));`);
  const loads = async (...flags: string[]) => {
    const child = new Child(process.execPath, [
      '-r',
      probe,
      CLI,
      'run',
      buildSample('hello'),
      ...flags,
    ]);
    await child.exited;
    return [/node_modules.ws.index/, /NativeModule http$/m].map((name) => name.test(child.stdout));
  };
  expect([await loads(), await loads('--view', '0')]).toEqual([
    [false, false],
    [true, true],
  ]);
});

test('a message that the page would not send ends that connection alone', async () => {
  const { address } = await serve();
  const good = await PageClient.open(address);
  for (const text of ['{', 'null', '{"type":"window","span":0,"width":1e9}', 'x'.repeat(1 << 17)]) {
    const { socket } = await PageClient.open(address);
    socket.send(text);
    await once(socket, 'close');
  }
  good.send({ type: 'watch', block: '__proto__', allPins: false });
  good.send({ type: 'drive', pin: 'GPIO9_9', level: 1 });
  await good.until(({ message }) => message?.includes('no pin is called'));
  good.send({ type: 'go-to', time: 5 });
  await good.until(({ message }) => message === 'nothing has run yet');
});

test('a page that has stalled is sent nothing, holds nothing back, and is told what it missed', async () => {
  const c = `#include "semihosting.h"
    int main(void) { for (int i = 0; i < 20000; i++) semihosting_print("0123456789abcde\\n"); return 0; }`;
  const { address } = await serve(buildFirmware({ c }));
  const stalled = await PageClient.open(address, { acknowledges: false });
  const other = await PageClient.open(address);
  stalled.send({ type: 'window', span: 1000, width: 100 });
  stalled.send({ type: 'run' });
  await other.until(({ status }) => status?.state === 'exited');
  expect(stalled.updates).toHaveLength(1);
  stalled.send({ type: 'ready' });
  await stalled.until(({ console }) => console);
  expect(stalled.latest.console?.skipped).toBe(20000 * 16 - 128 * 1024);
});

test('a button that a page holds as it goes away is let go', async () => {
  const { address } = await serve();
  const [leaving, staying] = [await PageClient.open(address), await PageClient.open(address)];
  const reads = (level: number) =>
    staying.until(({ pins }) =>
      pins?.pins.some(({ name, reading }) => name === 'GPIO1_1' && reading === level),
    );
  leaving.send({ type: 'run' });
  leaving.send({ type: 'press', pin: 'GPIO1_1', down: true });
  await reads(0);
  leaving.socket.terminate();
  await reads(1);
});

test('run waits for the page to wake the firmware, and a pause ends with the page', async () => {
  const c = `#include "rc10001.h"
    int main(void) { GPIO1->ICR = GPIO1->IE = 2; __disable_irq(); NVIC_EnableIRQ(GPIO1_IRQn); __WFI(); return 9; }`;
  const child = startCli(['run', buildFirmware({ c }), '--view', '0']);
  const [address] = await child.waitFor('stderr', /http:\S+(?=\n)/);
  const page = await PageClient.open(address);
  await page.until(({ core }) => core?.activity === 'Asleep');
  expect(page.latest.status?.noHistory).toMatch(/rc10001 serve/);

  const vcd = join(scratchFolder(), 'pins.vcd');
  writeFileSync(vcd, 'kept');
  const second = await runCli([
    'run',
    buildFirmware({ c }),
    '--view',
    new URL(address).port,
    '--vcd',
    vcd,
  ]);
  expect(second).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/live page cannot listen.*in use/),
  });
  expect(readFileSync(vcd, 'utf8')).toBe('kept');

  page.send({ type: 'pause' });
  page.send({ type: 'press', pin: 'GPIO1_1', down: true });
  await page.until(({ status, pins }) => status?.state === 'paused' && pins?.pins[0].reading === 0);
  expect(child.process.exitCode).toBeNull();
  page.socket.terminate();
  await vi.waitUntil(() => child.process.exitCode !== null, PATIENCE);
  expect(await child.exited).toBe(9);
});
