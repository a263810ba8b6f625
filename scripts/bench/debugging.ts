// What a person or a script in gdb waits for, beside QEMU's gdb server.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildDebuggee, buildWorkload } from './firmware.js';
import {
  CLI,
  GDB,
  gdbArguments,
  MARK,
  SCRATCH,
  serveOurs,
  serveQemu,
  type Server,
  stop,
  timed,
  timeInGdb,
} from './processes.js';
import { median, note, repeat, verdict } from './report.js';

type Serve = (elf: string) => Promise<Server>;
const ours: Serve = (elf) => serveOurs(elf, '--speed', 'max');
const TO_MAIN = ['tbreak main', 'continue'];

/** The median time of some commands, each time on a new server. */
async function secondsFor(serve: Serve, before: string[], commands: string[]): Promise<number> {
  const elf = buildDebuggee();
  const all = [...before, MARK, ...commands, MARK];
  return median(await repeat(9, async () => timeInGdb(elf, await serve(elf), all)));
}

async function falseCondition(serve: Serve, passes: number): Promise<number> {
  const before = [
    ...TO_MAIN,
    `set var passes = ${passes}`,
    'break pass if counter == 2',
    'break done',
  ];
  return (await secondsFor(serve, before, ['continue'])) / passes;
}

export async function debugging(): Promise<void> {
  const [slow, fast] = [await falseCondition(serveQemu, 500), await falseCondition(ours, 1e6)];
  note('A false breakpoint condition, microseconds a pass', fast * 1e6);
  verdict("A false breakpoint condition, times QEMU's speed", slow / fast, '>=', 1000);

  const steps = [[...TO_MAIN, 'set var passes = 1000'], ['stepi 1000']] as [string[], string[]];
  const stepping = await secondsFor(ours, ...steps);
  verdict("stepi, times QEMU's speed", (await secondsFor(serveQemu, ...steps)) / stepping, '>=', 1);
  const loading = await secondsFor(ours, [], ['load']);
  verdict(
    "load of 256 KiB, times QEMU's speed",
    (await secondsFor(serveQemu, [], ['load'])) / loading,
    '>=',
    1,
  );

  // A pass is ten instructions.
  const billion = [...TO_MAIN, 'set var passes = 100000000', 'tbreak done', 'continue'];
  const forwards = (await secondsFor(ours, billion, ['stepi 200'])) / 200;
  const first = await secondsFor(ours, billion, ['reverse-stepi']);
  const later = (await secondsFor(ours, billion, ['reverse-stepi 200'])) / 200;
  verdict(
    'The first reverse-stepi after a billion instructions, in stepi',
    first / forwards,
    '<=',
    25,
  );
  verdict('Each of 200 in a row, in stepi', later / forwards, '<=', 25);

  const latencies = await interruptLatencies();
  verdict(
    'Ctrl-C while code is first translated, worst of 50, in ms',
    Math.max(...latencies.slice(0, 50)),
    '<=',
    20,
  );
  verdict('Ctrl-C after that, worst of 50, in ms', Math.max(...latencies.slice(50)), '<=', 20);
  verdict('A trivial test in a suite of 50 / a bare gdb attach to QEMU', await testCost(), '<=', 2);
}

async function interruptLatencies(): Promise<number[]> {
  // Much code, so that the time that translating takes is included.
  const server = await ours(buildWorkload('printf', 2 ** 31));
  const socket = connect({ host: '127.0.0.1', port: server.port, noDelay: true });
  let received = '';
  socket.on('data', (bytes: Buffer) => (received += bytes.toString()));
  socket.write('$?#3f');
  await sleep(500);
  const latencies = await repeat(100, async () => {
    socket.write('+$c#63');
    await sleep(30);
    received = '';
    const start = performance.now();
    socket.write('\x03');
    while (!received.includes('$T02')) await once(socket, 'data');
    return performance.now() - start;
  });
  socket.destroy();
  await stop(server);
  return latencies;
}

async function testCost(): Promise<number> {
  const elf = buildDebuggee();
  const folder = join(SCRATCH, 'suite');
  mkdirSync(folder);
  for (let index = 0; index < 50; index++)
    writeFileSync(join(folder, `${index}.gdb`), 'expect 1 == 1\n');
  const suite = timed(process.execPath, [CLI, 'test', folder, '--image', elf, '--jobs', '1']);
  const attaches = await repeat(9, async () => {
    const server = await serveQemu(elf);
    const { seconds } = timed(GDB, gdbArguments(elf, server, ['print 1']));
    await stop(server);
    return seconds;
  });
  return suite.seconds / 50 / median(attaches);
}
