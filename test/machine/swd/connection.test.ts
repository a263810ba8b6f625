import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { ProbeConnection } from '../../../src/machine/swd/connection.js';
import { Machine } from '../../../src/machine/machine.js';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { addressOf, type Place } from '../../support/rig.js';
import { RspClient } from '../../support/rsp.js';
import { runCli, scratchFolder, startServer, Watched } from '../../support/server.js';
import {
  AP,
  bitsOf,
  CLEAR_STICKY,
  DP,
  IDCODE,
  LINE_RESET,
  parity,
  type Port,
  POWER_UP,
  requestBits,
  valueOf,
} from '../../support/swd.js';

const ELF = buildFirmware({
  asm: `.global main, store, after, call; .thumb_func
        main:  ldr r5, =0x800
        1:     adds r6, #1
        store: str r6, [r5]
        after: b 1b
        call:  bkpt 0xab`,
});
const COUNTER = 0x800;
const [RUN, HALT, STEP] = [0xa05f0001, 0xa05f0003, 0xa05f0005];
const S_HALT = 1 << 17;

const drive = (bits: readonly number[]) => `O${bits.map((bit) => (bit ? 'eg' : 'df')).join('')}`;
const read = (port: Port, address: number) =>
  `${drive(requestBits(port, true, address))}o${'df'.repeat(4)}${'dcf'.repeat(32)}dfdf`;
function write(port: Port, address: number, value: number) {
  const bits = bitsOf(value, 32);
  return `${drive(requestBits(port, false, address))}o${'df'.repeat(5)}${drive([...bits, parity(bits)])}`;
}
const store = (place: Place, value: number) =>
  write('ap', AP.TAR, addressOf(place)) + write('ap', AP.DRW, value);
const CONNECT = [
  drive(LINE_RESET),
  read('dp', DP.IDCODE),
  write('dp', DP.ABORT, CLEAR_STICKY),
  write('dp', DP.SELECT, 0),
  write('dp', DP.CTRL, POWER_UP),
  write('ap', AP.CSW, 2),
].join('');

/** A remote_bitbang client. */
class Client {
  readonly socket;
  readonly closed;
  received = '';
  private expected = 0;
  private readonly watched = new Watched();

  constructor(port: number) {
    this.socket = connect({ host: '127.0.0.1', port, noDelay: true });
    this.socket.on('data', (bytes) => {
      this.received += bytes.toString();
      this.watched.changed();
    });
    this.socket.on('error', () => {}).on('close', () => this.watched.changed(true));
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    onTestFinished(() => void this.socket.destroy());
  }

  /** Sends everything at once, and gives the last 32 bits that were read. */
  ask(requests: string) {
    this.expected += requests.replace(/[^cR]/g, '').length;
    this.socket.write(requests);
    return this.watched.until(
      () =>
        this.received.length < this.expected
          ? undefined
          : valueOf([...this.received.slice(-32)].map(Number)),
      () => 'the server closed the connection',
    );
  }

  load(place: Place, before = '') {
    return this.ask(
      before + write('ap', AP.TAR, addressOf(place)) + read('ap', AP.DRW) + read('dp', DP.RDBUFF),
    );
  }

  pc(before = '') {
    return this.load('DCB.DCRDR', before + store('DCB.DCRSR', 15));
  }

  leave() {
    this.socket.end();
    return this.closed;
  }
}

async function serve(...flags: string[]) {
  const server = await startServer(ELF, '--swd', '0', ...flags);
  const port = Number((await server.waitFor('stderr', /SWD pins are on TCP port (\d+)/))[1]);
  const attach = async () => {
    const probe = new Client(port);
    expect(await probe.ask(CONNECT)).toBe(IDCODE);
    return probe;
  };
  return { server, port, attach };
}

const WATCH_COUNTER = [
  store('DCB.DEMCR', 1 << 24),
  store('DWT.COMP0', COUNTER),
  store('DWT.MASK0', 0),
  store('DWT.FUNCTION0', 6),
].join('');

test('the DWT halts after the access, and a step is over by the next packet', async () => {
  const probe = await (await serve()).attach();
  expect(await probe.pc(WATCH_COUNTER + store('DCB.DHCSR', RUN))).toBe(symbolAddress(ELF, 'after'));
  expect(await probe.load(COUNTER)).toBe(1);
  expect(await probe.pc(store('DCB.DHCSR', STEP).repeat(2))).toBe(symbolAddress(ELF, 'store'));
});

test('a semihosting call is left to the probe', async () => {
  const probe = await (await serve()).attach();
  const call = symbolAddress(ELF, 'call');
  const jump = store('DCB.DCRDR', call) + store('DCB.DCRSR', 0x1000f);
  expect(await probe.pc(jump + store('DCB.DHCSR', RUN))).toBe(call);
  expect((await probe.load('SCB.DFSR')) & 2).toBe(2);
});

test('a resumed chip runs by itself, even with the probe stuck in mid-packet', async () => {
  const { server, attach } = await serve();
  const probe = await attach();
  await probe.ask(`${store('DCB.DHCSR', RUN)}${drive(requestBits('dp', true, DP.IDCODE))}c`);
  const gdb = await RspClient.attach(server.port);
  await expect.poll(() => gdb.readWord(COUNTER), { timeout: 30_000 }).toBeGreaterThan(10_000_000);
});

test('SRST is the soft reset pin, and is let go when the probe leaves', async () => {
  const { server, attach } = await serve();
  const probe = await attach();
  expect((await probe.load('DCB.DHCSR', `${store('DCB.DEMCR', 1)}s`)) & S_HALT).toBe(0);
  expect(await probe.pc('r')).toBe(symbolAddress(ELF, 'Reset_Handler'));
  expect(await probe.load('SYSCON.RSTSTAT')).toBe(2);
  await probe.ask('sc');
  await probe.leave();
  const gdb = await RspClient.attach(server.port);
  gdb.send('c');
  const secondary = await RspClient.attach(server.port);
  await expect.poll(() => secondary.readWord(COUNTER), { timeout: 30_000 }).toBeGreaterThan(0);
});

test('a gdb that is in control is stopped, looks on, and takes over again', async () => {
  const { server, attach } = await serve();
  const gdb = await RspClient.attach(server.port, 'error-message+');
  gdb.send('c');
  const secondary = await RspClient.attach(server.port);
  await expect.poll(() => secondary.readWord(COUNTER), { timeout: 30_000 }).toBeGreaterThan(0);

  const probe = await attach();
  expect(await gdb.next()).toMatch(/^T02/);
  expect((await probe.load('DCB.DHCSR')) & S_HALT).toBe(0);
  expect(await gdb.request('s')).toMatch(/^E\..*SWD/);
  const comparators =
    WATCH_COUNTER +
    store('BP.CTRL', 3) +
    store('BP.COMP0', 0xc000_0001 | (symbolAddress(ELF, 'store') & ~3));
  const count = await probe.load(COUNTER, store('DCB.DHCSR', HALT) + comparators);
  expect(await gdb.readWord(COUNTER)).toBe(count);

  await probe.leave();
  gdb.send('c');
  await expect
    .poll(() => secondary.readWord(COUNTER), { timeout: 30_000 })
    .toBeGreaterThan(count + 100);
  gdb.write('\x03');
  expect(await gdb.next()).toMatch(/^T02/);
});

test('there is one probe at a time, and an idle connection is none', async () => {
  const { server, port, attach } = await serve();
  await once(new Client(port).socket, 'connect');
  const first = await attach();
  await expect(new Client(port).ask(CONNECT)).rejects.toThrow('closed');
  await server.waitFor('stderr', /another probe has the pins/);
  expect(await first.load('SCB.CPUID')).toBe(0x410cc200);
  first.socket.write('Q');
  await first.closed;
  await attach();
});

test('nothing in an HTTP request is acted on', async () => {
  const { server, port } = await serve();
  for (const method of ['GET', 'POST', 'OPTIONS']) {
    const browser = new Client(port);
    browser.socket.write(`${method} /sr HTTP/1.1\r\n\r\n${CONNECT}`);
    await browser.closed;
    expect(browser.received).toBe('');
  }
  await server.stop();
  expect(server.stderr).toContain('not in the remote_bitbang protocol');
  expect(server.stderr).not.toContain('probe connected');
});

test('a sleep delays the probe alone, and ends when it leaves', async () => {
  const { server, attach } = await serve();
  const probe = await attach();
  const start = performance.now();
  await probe.ask(`${'Z'.repeat(40)}c`);
  expect(performance.now() - start).toBeGreaterThan(20);
  probe.socket.write('Z'.repeat(200_000));
  expect(await (await RspClient.attach(server.port)).readWord(0)).toBe(0x1000);
  await probe.leave();
  await attach();
});

test('random requests and random bytes never wedge the port', async () => {
  const { port, attach } = await serve();
  const piece = fc.oneof(
    fc.string({ unit: fc.constantFrom(...'BbR07rstuOocdefgdefgzZ'), maxLength: 300, size: 'max' }),
    fc.constantFrom(CONNECT, store('DCB.DHCSR', RUN), store('DCB.DHCSR', STEP), read('ap', AP.DRW)),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(piece), fc.uint8Array(), async (pieces, bytes) => {
      const client = new Client(port);
      await client.ask(`${pieces.join('')}c`);
      client.socket.write(bytes);
      await client.leave();
      await (await attach()).leave();
    }),
    fuzzOptions(12),
  );
});

test('a client that does not read is not read from', async () => {
  const { target, pacer, log } = new Machine(new Board(), { speed: 1 });
  onTestFinished(() => pacer.close());
  const [requests, answers] = [new PassThrough(), new PassThrough()];
  const socket = Duplex.from({ readable: requests, writable: answers });
  new ProbeConnection(socket, target, pacer, log);
  for (let n = 0; n < 16; n++) requests.write('c'.repeat(1 << 16));
  await expect
    .poll(() => socket.isPaused() && socket.writableNeedDrain, { timeout: 30_000 })
    .toBe(true);
  expect(socket.writableLength).toBeLessThan(1 << 17);
  let count = 0;
  answers.on('data', (bytes: Buffer) => (count += bytes.length));
  await expect.poll(() => count, { timeout: 30_000 }).toBe(1 << 20);
});

test('the server ends in good order with a probe attached', async () => {
  const { server, attach } = await serve('--vcd', join(scratchFolder(), 'pins.vcd'));
  await (await attach()).ask('sc');
  expect(await server.stop()).toBe(0);
  expect(server.stderr).toContain('the SWD probe left');
});

test('a bad port is refused by name', async () => {
  const { stderr } = await runCli(['serve', '--port', '0', '--swd', 'x']);
  expect(stderr).toMatch(/--swd: .* is not a port/);
});

test("other code from the probe ends the image's names, and a breakpoint does not", async () => {
  const { server, attach } = await serve();
  const probe = await attach();
  const word = symbolAddress(ELF, 'store') & ~3;
  const run = (code: number) => probe.pc(store(word, code) + store('DCB.DHCSR', RUN));
  const BKPTS = 0xbe00be00;
  expect(await run(BKPTS)).toBe(word);
  await probe.load(COUNTER);
  expect(server.stderr).not.toContain('not the build');
  const NOP_THEN_BKPT = 0xbe00bf00;
  expect(await run(NOP_THEN_BKPT)).toBe(word + 2);
  await server.stop();
  expect(server.stderr.match(/what the probe has written is not the build in/g)).toHaveLength(1);
});
