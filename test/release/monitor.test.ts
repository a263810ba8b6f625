// Every monitor command of release 0.1.0, with each of its fixed words, works over a socket.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildSample } from '../support/firmware.js';
import { RspClient } from '../support/rsp.js';
import { scratchFolder, startServer } from '../support/server.js';
import { RELEASED } from './released.js';

const each = (start: string, words: string) => words.split(' ').map((word) => `${start} ${word}`);

/** A line, or a line and what it must print. The order matters. */
const LINES: (string | [string, RegExp])[] = [
  ['help', /vector_catch/],
  ['help reset', /reset/],
  ['cycles', /\b100\d\b/],
  ...['info', 'fault', 'history', 'stack'],
  ['nvic', /SysTick/],
  ['periph', /UART/],
  ['periph UART', /LCR/],
  ['periph UART LCR', /DLAB/],
  ...each('speed', '2 max'),
  ['speed', /max/],
  ...['', 'cortex_m '].flatMap((prefix): typeof LINES => [
    ...each(`${prefix}vector_catch`, 'all reset hard_err none'),
    [`${prefix}vector_catch`, /hard_err/],
    ...each(`${prefix}maskisr`, 'steponly on off auto'),
    [`${prefix}maskisr`, /auto/],
  ]),
  ...each('pin GPIO1_0', 'release pull-down pull-up 0 1'),
  ['pin GPIO1_0', /\b1\b/],
  ['pin', /GPIO7_5/],
  'mww 0xc00 0x11223344 2',
  'mwh 0xc00 0x5566',
  'mwb 0xc00 0x77',
  'flip 0xc08 0',
  ['mdw 0xc00 3', /11225577 11223344 00000001/],
  ['mdh 0xc00', /5577/],
  ['mdb 0xc00 2', /77 55/],
  'reg r4 0x1234',
  ['reg', /xpsr/i],
  'snapshot save FILE',
  'reg r4 0',
  'snapshot load FILE',
  ['reg r4', /0x00001234/],
  ...each('arm semihosting', 'disable enable'),
  ['arm semihosting', /enabled/],
  ...each('profile', 'start 5 stop reset'),
  ...['rtt setup 0 4096 "SEGGER RTT"', 'rtt start', 'rtt polling_interval 20'],
  ['rtt polling_interval', /20/],
  ...[
    'rtt channels',
    'rtt channellist',
    'rtt server start 0 0 hello',
    'rtt server stop PORT',
    'rtt stop',
  ],
  ...each('uart', 'send flood parity-error framing-error').map((line) => `${line} "a\\n"`),
  ...[
    'uart break',
    'irq 7',
    'irq UART',
    'bad-parity 0x20000000',
    'stall',
    'stall 1ms',
    'stall off',
  ],
  ...['at 1h pin GPIO1_0 0', 'after 1h uart send a', 'after 1h reset soft', 'after 1h halt'],
  ...['resume', 'halt', 'power off', 'power on', 'reset'],
  ...each('reset', 'run halt init hard soft power battery'),
  ...each('reset soft', 'run halt'),
];

it('the lines here use every released command and word', () => {
  const lines = LINES.map((line) => `${typeof line === 'string' ? line : line[0]} `);
  const unused = RELEASED.monitor.flatMap((usage) => {
    const [name] = /^[a-z_-]+( [a-z_-]+(?= |$))*/.exec(usage)!;
    const used = lines
      .filter((line) => line.startsWith(`${name} `))
      .flatMap((line) => line.split(' '));
    return usage
      .match(/[a-z][a-z_-]*/g)!
      .filter((word) => !used.includes(word))
      .map((word) => `${name}: ${word}`);
  });
  expect([RELEASED.monitor.length, unused]).toEqual([48, []]);
});

it('each is carried out', async () => {
  const server = await startServer(buildSample('rtt'));
  const client = await RspClient.attach(server.port);
  const ask = async (line: string) => {
    client.console = '';
    const reply = await client.request(`qRcmd,${Buffer.from(line).toString('hex')}`);
    return { line, reply, text: client.console };
  };
  expect((await ask('no-such-command')).reply).toMatch(/^E/);

  // The firmware makes its RTT control block.
  await ask('after 1000cycles halt');
  await client.request('c');

  const file = join(scratchFolder(), 'saved');
  let port = '';
  for (const entry of LINES) {
    const [line, pattern] = typeof entry === 'string' ? [entry, /^/] : entry;
    const answer = await ask(line.replace('FILE', file).replace('PORT', port));
    expect(answer, answer.text).toMatchObject({
      reply: 'OK',
      text: expect.stringMatching(pattern),
    });
    if (line.startsWith('rtt server start'))
      [, port] = await server.waitFor('stderr', /RTT channel 0\b.*?port (\d+)/);
  }
});
