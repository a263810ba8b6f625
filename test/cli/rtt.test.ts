import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { attachGdb, debug } from '../support/gdb.js';
import { type Child, runCli, startCli, startServer, Watched } from '../support/server.js';

const SAMPLE = buildSample('rtt');
const GREETING = 'Hello over RTT. Type a line.\n';

/** Connects to the port that the log names. Gives a function that waits for an ending. */
async function client(server: Child, input: string) {
  const [, port] = await server.waitFor('stderr', /RTT channel 0 is on TCP port (\d+)/);
  const socket = connect(Number(port), '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  const watched = new Watched();
  let text = '';
  socket.on('data', (bytes) => {
    text += bytes.toString();
    watched.changed();
  });
  socket.on('close', () => watched.changed(true));
  await once(socket, 'connect');
  socket.write(input);
  const until = (ending: string) =>
    watched.until(
      () => (text.endsWith(ending) ? text : undefined),
      () => `got only ${text}`,
    );
  return { port, socket, until };
}

it('prints channel 0 of an image with the symbol, unless told not to', async () => {
  const run = (...flags: string[]) => runCli(['run', SAMPLE, '--timeout', '10ms', ...flags]);
  expect((await run()).stdout).toBe(GREETING);
  expect((await run('--rtt', 'none')).stdout).toBe('');
  expect((await run('--rtt', 'udp')).stderr).toContain('--rtt: "udp" is not one of');
});

it('scans an image with no symbols, and feeds it standard input', async () => {
  const args = ['run', objcopy(SAMPLE, 'ihex'), '--rtt', 'stdio', '--speed', '0.2'];
  const { code, stdout } = await runCli(args, { input: 'longer than the down buffer\n' });
  expect([code, stdout]).toEqual([0, `${GREETING}LONGER THAN THE DOWN BUFFER\nGoodbye\n`]);
});

it('serves channel 0 on a port, with what came before the client', async () => {
  const child = startCli(['run', SAMPLE, '--rtt', 'tcp:0', '--speed', '0.2']);
  const { until } = await client(child, 'abc\n');
  expect(await until('Goodbye\n')).toBe(`${GREETING}ABC\nGoodbye\n`);
  expect([await child.exited, child.stdout]).toEqual([0, '']);
});

it('finds the symbol through gdb, and shows all output at a halt', async () => {
  const server = await startServer();
  const gdb = await attachGdb(server.port, SAMPLE);
  await gdb.run('load', 'break rtt_get', 'continue');
  await server.waitFor('stdout', /line\.\n/);
  expect(server.stdout).toBe(GREETING);
});

it("takes OpenOCD's commands as Cortex-Debug sends them", async () => {
  const { server, gdb } = await debug(SAMPLE, '--rtt', 'none', '--speed', '0.2');
  const block = `0x${symbolAddress(SAMPLE, '_SEGGER_RTT').toString(16).padStart(8, '0')}`;
  expect(await gdb.run('monitor rtt start')).toContain('"monitor rtt setup" first');
  const started = await gdb.run(
    `monitor mwb ${block} 0 10`,
    `monitor rtt setup ${block} 10 {SEGGER RTT}`,
    'monitor rtt polling_interval 5',
    'monitor rtt server start 0 0 "a message"',
    'monitor rtt start',
  );
  expect(started).toMatch(/rtt:.*will retry/);
  const { port, socket, until } = await client(server, 'x');
  await gdb.run('break echo', 'continue', 'finish');
  expect(await until('X')).toBe(`a message\n${GREETING}X`);

  expect(await gdb.run('monitor rtt start')).toContain(`Control block found at ${block}`);
  expect(await gdb.run('monitor rtt polling_interval')).toContain('5 ms');
  expect(await gdb.run('monitor rtt channels')).toContain(
    'Channels: up=1, down=1\nUp-channels:\n0: Terminal 64 2\nDown-channels:\n0: Terminal 16 0\n',
  );
  expect(await gdb.run('monitor rtt channellist')).toMatch(/size +0x40\n[^]*size +0x10\n/);
  expect(await gdb.run(`monitor rtt server start ${port} 1`)).toContain('channel 0 already');
  await gdb.run(`monitor rtt server start ${server.port} 1`);
  await server.waitFor(
    'stderr',
    /RTT channel 1: cannot listen on 127.0.0.1:\d+: the port is in use/,
  );
  await Promise.all([once(socket, 'close'), gdb.run(`monitor rtt server stop ${port}`)]);
  expect(await gdb.run('monitor rtt stop', 'monitor rtt channels')).toContain('not started');
});
