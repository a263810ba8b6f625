import { describe, expect, it, vi } from 'vitest';
import { Framer } from '../../src/gdb/framing.js';
import { packet, RspClient, word } from '../support/rsp.js';
import { startServer } from '../support/server.js';
import { serveInProcess } from './in-process.js';
import { at, hexAt, lab, LAB } from './lab.js';

const ALL_BYTES = String.fromCharCode(...Array.from({ length: 256 }, (_, byte) => byte));
const escaped = (text: string): string =>
  text.replace(/[$#}*]/g, (found) => `}${String.fromCharCode(found.charCodeAt(0) ^ 0x20)}`);

describe('framing', () => {
  it('finds the same frames wherever the stream is cut', () => {
    const bodies = ['g', `X0,100:${escaped(ALL_BYTES)}`, '', '?'];
    const stream = Buffer.from(`+${bodies.map(packet).join('\x03')}`, 'latin1');
    for (let cut = 0; cut <= stream.length; cut++) {
      const framer = new Framer();
      const frames = [
        ...framer.feed(stream.subarray(0, cut)),
        ...framer.feed(stream.subarray(cut)),
      ];
      const found = frames.map((frame) =>
        frame.kind === 'packet' ? frame.body.toString('latin1') : frame.kind,
      );
      expect(found).toEqual(bodies.flatMap((body, index) => [index ? 'interrupt' : 'ack', body]));
    }
  });

  it('acknowledges and repeats until told not to', async () => {
    const client = await RspClient.connect((await startServer()).port);
    // gdb repeats its greeting while a server is slow to start.
    client.write(
      `+${packet('qSupported').repeat(2)}$qC#00${packet('qC')}-${packet('QStartNoAckMode')}+-${packet('qC')}`,
    );
    const features = await client.next();
    for (let replies = 0; replies < 4; replies++) await client.next();
    const id = packet('QC1');
    expect(client.received).toBe(`+${packet(features)}-+${id}${id}+${packet('OK')}${id}`);
  });

  it('sends an acknowledgement and its reply in one write', async () => {
    const writes: string[] = [];
    const { port } = await serveInProcess((socket) => {
      const write = socket.write.bind(socket);
      vi.spyOn(socket, 'write').mockImplementation((bytes) => {
        writes.push(String(bytes));
        return write(bytes);
      });
    });
    await (await RspClient.connect(port)).request('qC');
    expect(writes).toEqual([`+${packet('QC1')}`]);
  });

  it('drops a connection that opens like HTTP before acting on it', async () => {
    const server = await startServer(LAB, '--once');
    const page = await RspClient.connect(server.port);
    page.write(`POST / HTTP/1.1\r\nHost: localhost\r\n\r\n${packet('M800,4:11223344')}`);
    await page.closed;
    expect(page.received).toBe('');
    expect(await (await RspClient.attach(server.port)).readWord(0x800)).toBe(0);
  });

  it('keeps serving others while a client does not read, and loses none of its replies', async () => {
    const { server, client } = await lab();
    const count = 400;
    client.socket.pause();
    client.write(packet('m20000000,8000').repeat(count) + packet('M800,4:01000000'));
    const other = await RspClient.attach(server.port);
    expect(await other.readWord(0x800)).toBe(0);
    let bytes = 0;
    client.socket.removeAllListeners('data');
    await new Promise<void>((resolve) => {
      client.socket
        .resume()
        .on('data', ({ length }) => (bytes += length) === count * 0x10004 + 6 && resolve());
    });
    expect(await other.readWord(0x800)).toBe(1);
  });
});

describe('packets', () => {
  it('carry every byte value, and read as much as is readable', async () => {
    const { client } = await lab();
    expect(await client.request(`X800,100:${escaped(ALL_BYTES)}`)).toBe('OK');
    expect(await client.request('m800,100')).toBe(Buffer.from(ALL_BYTES, 'latin1').toString('hex'));
    expect(await client.request('mffe,200')).toBe('0000');
    expect(await client.request('m1000,4')).toBe('E01');
    expect(await client.request('M1000,1:00')).toBe('E01');
    // The check value of CRC-32/MPEG-2.
    await client.request('X800,9:123456789');
    expect(await client.request('qCRC:800,9')).toBe('C376e6e7');
    expect(await client.request('qCRC:0,ffffffff')).toBe('E01');
  });

  it('offer x and error text only to clients that know them', async () => {
    const { server, client } = await lab();
    const offered = await client.request('qSupported');
    expect(offered).toContain('vContSupported+');
    expect(offered).not.toMatch(/binary-upload|error-message/);
    expect(await client.request('vCont?')).toMatch(/;s;S/);
    expect(await client.request('x0,0')).toBe('');
    await client.request(`X800,100:${escaped(ALL_BYTES)}`);

    const modern = await RspClient.connect(server.port);
    expect(await modern.request('qSupported:error-message+')).toContain('binary-upload+');
    expect(await modern.request('x800,100')).toBe(`b${escaped(ALL_BYTES)}`);
    expect(await modern.request('m1000,4')).toBe('E.there is no memory to read at 0x00001000');
  });

  it('describe the registers that gdb requires of an M-profile core', async () => {
    const { client } = await lab();
    const xml = await client.request('qXfer:features:read:target.xml:0,8000');
    const [, profile, system] = xml
      .split('<feature')
      .map((part) => [...part.matchAll(/name="(.+?)"/g)].map(([, name]) => name).join(' '));
    expect(xml).toMatch(/^l.*<osabi>none<\/osabi>/s);
    expect(profile).toBe(
      'org.gnu.gdb.arm.m-profile r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 r11 r12 sp lr pc xpsr',
    );
    expect(system).toBe('org.gnu.gdb.arm.m-system msp psp primask control');
  });

  it('keep sp equal to the stack pointer in use', async () => {
    const { client } = await lab();
    const [SP, MSP, PSP] = [13, 17, 18];
    const stacks = async (): Promise<number[]> => [
      await client.readRegister(SP),
      await client.readRegister(MSP),
      await client.readRegister(PSP),
    ];
    await client.request(`P11=${word(0x900)}`);
    await client.request(`P12=${word(0xa00)}`);
    expect(await stacks()).toEqual([0x900, 0x900, 0xa00]);
    await client.request(`P14=${word(2)}`);
    await client.request(`P13=${word(1)}`);
    expect(await stacks()).toEqual([0xa00, 0x900, 0xa00]);
    const all = await client.request('g');
    expect(all.slice(19 * 8)).toBe(word(1) + word(2));
    expect(
      await client.request(`G${all.slice(0, SP * 8)}${word(0xb00)}${all.slice((SP + 1) * 8)}`),
    ).toBe('OK');
    expect(await stacks()).toEqual([0xb00, 0x900, 0xb00]);
    expect(await client.request('p15')).toBe('E01');
  });

  it('take padded thread ids, and remove a breakpoint by its address alone', async () => {
    const { client } = await lab('trap');
    expect(await client.request('T0000000000000001')).toBe('OK');
    await client.request(`Z0,${hexAt('trap')},2`);
    await client.request(`z0,${hexAt('trap')},4`);
    expect(await client.request('vCont;c:0001')).not.toContain('swbreak');
    expect(await client.readRegister(15)).toBe(at('trap'));
  });
});
