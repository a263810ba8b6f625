import { PassThrough } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fuzzOptions } from '../support/fuzz.js';
import { packet, RspClient, word } from '../support/rsp.js';
import { serveInProcess } from './in-process.js';
import { at, hexAt, jump } from './lab.js';

const LABELS = 'spin start_ticks nap undefined trap say ask quit reset_self stores'.split(' ');
const words = (text: string): fc.Arbitrary<string> => fc.constantFrom(...text.split(/\s+/));
const joined = (...parts: (string | fc.Arbitrary<string>)[]): fc.Arbitrary<string> =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));

const label = fc.constantFrom(...LABELS);
const address = fc.oneof(
  label.map((name) => hexAt(name)),
  words(`0 4 ${hexAt('cells')} ffc 20000000 e000edf0 e000edfc e000ed0c e0002008 e0001028 ffffffff`),
);
const value = fc
  .constantFrom(0, 1, 5, 0x05fa0004, 0xa05f0000, 0xa05f0001, 0xa05f0003, 0xfffffff9, 0xbeab)
  .map(word);
/** None of these names a file or a port. */
const monitor = fc
  .constantFrom(
    ...'reset,reset run,reset power,halt,resume,vector_catch all,maskisr off,irq NMI'.split(','),
    ...'after 1us halt,stall,stall off,profile start,profile,fault,info,history'.split(','),
  )
  .map((line) => `qRcmd,${Buffer.from(line).toString('hex')}`);
const wellFormed = fc.oneof(
  words('c s s bs bc ? ! D k g vKill vAttach;1 vRun; R0 vCtrlC vCont;t vStopped vFlashDone'),
  words('c s bs bc QNonStop:0 QNonStop:1 qfThreadInfo qXfer:threads:read::0,100 qSymbol:: Hg2'),
  joined(words('Z z'), words('0 1 2 3 4'), ',', address, ',', words('2 4 2;X3,220027')),
  joined('vCont;r', address, ',', address),
  joined('M', address, ',4:', value),
  joined('M0,8:', value, value),
  joined('P', words('0 d e f 10 14'), '=', value),
  label.map((name) => `Pf=${word(at(name))}`),
  monitor,
);
const mangled = joined(
  words(`m M X x p P G H Hg T Z0, Z1, Z2, z0, z3, Z q v b c C S j vCont; qCRC: qRcmd, qSymbol:
    qXfer:features:read:target.xml: qThreadExtraInfo, vRun; vFlashWrite: constructor __proto__`),
  fc
    .array(words('0 1 2 800 ffffffff e000edf0 100000000 -1 , , : ; = X } zz \xff'), {
      maxLength: 7,
    })
    .map((pieces) => pieces.join('')),
);
const bytes = fc.oneof(
  { arbitrary: wellFormed.map(packet), weight: 12 },
  { arbitrary: mangled.map(packet), weight: 6 },
  words('\x03 \x03 - $ $m0,4#00'),
  fc.uint8Array().map((raw) => Buffer.from(raw).toString('latin1')),
);

it('whatever two clients send, nothing fails and the next can run the firmware', async () => {
  const { server, target, errors, port } = await serveInProcess();
  const { program } = target.loaded;
  const session = fc.array(fc.tuple(fc.nat(5), bytes), { maxLength: 40, size: 'max' });
  await fc.assert(
    fc.asyncProperty(session, async (sent) => {
      const streams = [0, 1].map(() => new PassThrough());
      for (const stream of streams) server.accept(stream, new PassThrough().resume());
      for (const stream of streams) stream.write('+');
      for (const [who, text] of sent) {
        streams[who === 0 ? 1 : 0].write(text, 'latin1');
        await turn();
      }
      for (const stream of streams) stream.end();
      await turn();
      target.loader.load(program);
      const client = await RspClient.attach(port);
      await client.monitor('stall off');
      await jump(client, 'quit');
      expect([await client.request('c'), await client.request('D')]).toEqual(['W07', 'OK']);
      client.socket.destroy();
      expect(errors.splice(0)).toEqual([]);
    }),
    fuzzOptions(100),
  );
});
