import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Pacer } from '../../src/host/pacer.js';
import { serveStream } from '../../src/host/stream-port.js';

const CHUNK = 1 << 16;
const PATIENCE = 30_000;

/** A port, and a simulation that writes one chunk to it in each cycle, up to cycle `end`. */
async function bench(end = 0) {
  const paced = {
    now: 0,
    frequency: 1,
    hasDeadline: false,
    get quietUntil() {
      return this.now;
    },
    get canAdvance() {
      return this.now < end;
    },
    advance: () => port.write(Buffer.alloc(CHUNK, paced.now++)),
  };
  const pacer = new Pacer(paced, Infinity);
  const feed = vi.fn((input: { take(limit: number): unknown }) => (input.take(1), () => {}));
  const port = await serveStream({ host: '127.0.0.1', port: 0 }, pacer, { feed });
  onTestFinished(() => port.close());
  const open = async (): Promise<Socket> => {
    const arrivals = feed.mock.calls.length;
    const socket = connect(port.port, '127.0.0.1');
    onTestFinished(() => void socket.destroy());
    await vi.waitUntil(() => feed.mock.calls.length > arrivals, { timeout: PATIENCE, interval: 1 });
    return socket;
  };
  return { paced, pacer, port, open };
}

it.each(['reads again', 'dies'])(
  'waits for a client that stops reading, until it %s',
  async (then) => {
    const total = 1000;
    const { paced, pacer, open } = await bench(total);
    const socket = await open();
    const hold = vi.spyOn(pacer, 'hold');
    pacer.wake();
    await vi.waitUntil(() => hold.mock.calls.length > 0, PATIENCE);
    expect(paced.now).toBeLessThan(total);

    let received = 0;
    if (then === 'dies') socket.resetAndDestroy();
    else socket.on('data', ({ length }) => (received += length));
    await vi.waitUntil(() => paced.now === total, PATIENCE);
    if (then !== 'dies') await vi.waitUntil(() => received === total * CHUNK, PATIENCE);
  },
);

it('serves any number of clients that come and go while it is quiet', async () => {
  const { port, open } = await bench();
  for (let n = 0; n < 150; n++) (await open()).destroy();
  const last = await open();
  port.write(Buffer.from('hello'));
  expect(String(await once(last, 'data'))).toBe('hello');
});

it('keeps the newest 64 KiB for a client to come', async () => {
  const { port, open } = await bench();
  for (const fill of [1, 2, 3]) port.write(Buffer.alloc(CHUNK / 2, fill));
  const socket = await open();
  const chunks: Buffer[] = [];
  socket.on('data', (bytes: Buffer) => chunks.push(bytes));
  await vi.waitUntil(() => Buffer.concat(chunks).length >= CHUNK, PATIENCE);
  expect(new Set(Buffer.concat(chunks))).toEqual(new Set([2, 3]));
});
