import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { attachGdb } from '../support/gdb.js';
import { buildFirmware } from '../support/firmware.js';
import { packet, RspClient, word } from '../support/rsp.js';
import { Child, CLI, scratchFolder, type Server, startServer } from '../support/server.js';
import { serveInProcess } from './in-process.js';
import { cycles, eventually, hexAt, jump, lab, LAB } from './lab.js';

/** Resets the connection, as the death of a process with unread input does. Gives the next client. */
async function replace(client: RspClient, server: Server): Promise<RspClient> {
  client.socket.resetAndDestroy();
  await server.waitFor('stderr', /client 1 left/);
  return RspClient.attach(server.port);
}

describe('a client that is killed', () => {
  it('in mid-packet has nothing of it acted on, and leaves no halt behind', async () => {
    const { server, client } = await lab();
    await client.request(`Z0,${hexAt('trap')},2`);
    expect(await client.monitor('after 2cycles halt')).toBe('');
    client.write(packet('M800,4:11223344').slice(0, -1));
    const next = await replace(client, server);
    expect(await next.readWord(0x800)).toBe(0);
    await jump(next, 'trap');
    expect(await next.request('c')).not.toContain('swbreak');
    await jump(next, 'quit');
    expect(await next.request('c')).toBe('W07');
  });

  it("in mid-load does not make the next client's jump a reset", async () => {
    const { server, client } = await lab();
    await client.request('s');
    await client.request(`P4=${word(44)}`);
    await client.request(`Pd=${word(0x900)}`);
    await client.request(`M0,10:${await client.request('m0,10')}`);
    const next = await replace(client, server);
    await jump(next, 'trap');
    expect([await next.readRegister(4), await next.readRegister(13)]).toEqual([44, 0x900]);
  });

  it('in mid-load of a ROM leaves none of it for the next load', async () => {
    const board = join(scratchFolder(), 'board.json');
    const memories = [{ type: 'rom', address: '0x10000000', size: '64KiB' }];
    writeFileSync(board, JSON.stringify({ version: 1, memories }));
    const server = await startServer('--board', board);
    const client = await RspClient.attach(server.port);
    const blank = await client.request('m10000000,4');
    await client.request('vFlashWrite:10000000:lost');
    const next = await replace(client, server);
    await next.request('vFlashWrite:10000004:AAAA');
    await next.request('vFlashDone');
    expect(await next.request('m10000000,8')).toBe(`${blank}41414141`);
  });

  it.each([
    ['a run', 'c', 'running'],
    ['a step', `vCont;r${hexAt('spin')},${hexAt('spin_end', 2)}`, 'halted'],
  ])('in the middle of %s leaves a chip that the next can run', async (_, motion, state) => {
    const { server, client } = await lab();
    await client.request(`Z2,${hexAt('cells')},4`);
    client.send(motion);
    await client.request('qC');
    const next = await replace(client, server);
    expect(server.stderr).toContain(`client 1 left; the core is ${state}`);
    await jump(next, 'stores');
    await next.request(`Z0,${hexAt('after_stacking')},2`);
    expect(await next.request('c')).toContain('swbreak');
  });

  it('in mid-reverse leaves the chip in the present', async () => {
    const { server, client } = await lab();
    await client.monitor('after 5s halt');
    await client.request('c');
    const [present, count] = [await cycles(client), await client.readRegister(4)];
    await client.request(`Z0,${hexAt('spin')},2;X3,220027`);
    client.send('bc');
    await eventually(async () => (await cycles(client)) < present);
    const next = await replace(client, server);
    expect([await cycles(next), await next.readRegister(4)]).toEqual([present, count]);
    expect(await next.request('bs')).toMatch(/^T05/);
    expect(await cycles(next)).toBeLessThan(present);
  });
});

it('1,000 attaches leave memory and descriptors flat', async () => {
  // The server reports its memory after a collection, and its open files, when it is sent SIGUSR2.
  const probe = `import fs from 'node:fs'; process.on('SIGUSR2', () => { gc(); gc(); const m = process.memoryUsage();
    console.error('memory', globalThis.n = (globalThis.n ?? 0) + 1, m.heapUsed + m.arrayBuffers, 'bytes',
      fs.readdirSync('/dev/fd').length); })`;
  const flags = ['--expose-gc', '--import', `data:text/javascript,${encodeURIComponent(probe)}`];
  const server = new Child(process.execPath, [...flags, CLI, 'serve', '--port', '0', LAB]);
  const port = Number((await server.waitFor('stderr', /Listening on port (\d+)/))[1]);
  let reports = 0;
  const ask = async (): Promise<{ bytes: number; descriptors: number }> => {
    server.process.kill('SIGUSR2');
    const report = new RegExp(`memory ${++reports} (\\d+) bytes (\\d+)\n`);
    const [, bytes, descriptors] = (await server.waitFor('stderr', report)).map(Number);
    return { bytes, descriptors };
  };
  const idle = (await ask()).descriptors;
  const memoryAfter = async (attaches: number): Promise<number> => {
    for (let n = 0; n < attaches; n++) {
      const client = await RspClient.attach(port);
      await client.request(`Z0,${hexAt('spin')},2;X3,220027`);
      if (n % 2 === 0) client.socket.end();
      else client.socket.resetAndDestroy();
      await client.closed;
    }
    await vi.waitFor(async () => expect((await ask()).descriptors).toBe(idle), 30_000);
    return (await ask()).bytes;
  };
  const warm = await memoryAfter(200);
  // One session that stayed would hold 64 KiB. The allowance is for the compiler's code.
  expect((await memoryAfter(1000)) - warm).toBeLessThan(1.5 * 2 ** 20);
});

describe('an error in the simulator itself', () => {
  const fail = (): never => {
    throw new TypeError('broken');
  };

  it('in a packet is logged and refused', async () => {
    const { target, errors, port } = await serveInProcess();
    const client = await RspClient.attach(port, 'error-message+');
    vi.spyOn(target.probe, 'read').mockImplementationOnce(fail);
    expect(await client.request('m0,4')).toBe(
      'E.internal error: TypeError: broken; please report it',
    );
    expect(errors).toEqual([expect.stringMatching(/^internal error: TypeError: broken\n +at /)]);
    expect(await client.readWord(0)).toBe(0x1000);
  });

  it.each(['c', 's', 'bc'])('in %s stops the core with SIGABRT, and says why', async (motion) => {
    const { target, errors, port } = await serveInProcess();
    const client = await RspClient.attach(port);
    await jump(client, 'spin');
    await client.request('s');
    vi.spyOn(target.chip, 'run').mockImplementationOnce(fail);
    expect(await client.request(motion)).toMatch(/^T06/);
    expect(client.console).toContain('internal error: TypeError: broken');
    expect(errors).toHaveLength(1);
    await client.monitor('reset');
    await jump(client, 'quit');
    expect(await client.request('c')).toBe('W07');
  });

  it('in the stop reply still ends the wait', async () => {
    const { server, errors, port } = await serveInProcess();
    const client = await RspClient.attach(port);
    vi.spyOn(server.threads.core, 'readRegister').mockImplementationOnce(fail);
    expect(await client.request('s')).toBe('S06');
    expect(errors).toHaveLength(1);
  });

  it('in Ctrl-C ends that connection alone', async () => {
    const { target, errors, port } = await serveInProcess();
    const client = await RspClient.attach(port);
    vi.spyOn(target.control, 'interrupt').mockImplementationOnce(fail);
    client.write(`${packet('c')}\x03`);
    await client.closed;
    expect(errors).toHaveLength(1);
    expect(await (await RspClient.attach(port)).request('s')).toMatch(/^T05/);
  });
});

it("a user's device that fails ends a step in mid-line", async () => {
  const folder = scratchFolder();
  const device = `export default (device) => {
    device.state({});
    device.bus({ address: 0xa0000000, size: 4, write() {}, read() { throw new Error('no'); } });
  };`;
  writeFileSync(join(folder, 'device.mjs'), device);
  writeFileSync(
    join(folder, 'board.json'),
    '{"version": 1, "devices": [{"module": "./device.mjs"}]}',
  );
  const elf = buildFirmware({
    c: `volatile int after;
      int main(void) {
        *(volatile int *)0xa0000000; after = 1;
        return 0;
      }`,
  });
  const server = await startServer(elf, '--board', join(folder, 'board.json'));
  const gdb = await attachGdb(server.port, elf);
  await gdb.run('break main', 'continue');
  expect(await gdb.run('next')).toContain('SIGABRT');
  expect(await gdb.value('after')).toBe(0);
  expect(await gdb.run('continue')).toContain('exited normally');
});
