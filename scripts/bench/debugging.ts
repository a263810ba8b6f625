// What a person or a script in gdb waits for, beside QEMU's gdb server.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildDebuggee, buildWorkload, ENDLESS } from './firmware.js';
import type { Options } from './options.js';
import {
  CLI,
  GDB,
  gdbArguments,
  MARK,
  SCRATCH,
  serve,
  serveOurs,
  serveQemu,
  type Server,
  stop,
  timed,
  timeInGdb,
} from './processes.js';
import { figure, median, repeat, Table } from './report.js';

type Serve = (elf: string) => Promise<Server>;
const ours: Serve = (elf) => serveOurs(elf, '--speed', 'max');
const REPEATS = 3;
const TESTS = 20;
const TO_MAIN = ['tbreak main', 'continue'];

/** The median time of some commands, each time on a new server. */
async function secondsFor(start: Serve, before: string[], commands: string[]): Promise<number> {
  const elf = buildDebuggee();
  const all = [...before, MARK, ...commands, MARK];
  return median(await repeat(REPEATS, async () => timeInGdb(elf, await start(elf), all)));
}

async function falseCondition(start: Serve, passes: number): Promise<number> {
  const before = [
    ...TO_MAIN,
    `set var passes = ${passes}`,
    'break pass if counter == 2',
    'break done',
  ];
  return (await secondsFor(start, before, ['continue'])) / passes;
}

/** The seconds that a command takes over `while (counter < 200) {}`, which waits for a tick. */
function overWaitingLoop(start: Serve, command: string): Promise<number> {
  const before = [...TO_MAIN, 'tbreak done', 'jump await_ticks', 'finish'];
  return secondsFor(start, before, [command]);
}

export async function debugging({ baseline }: Options): Promise<void> {
  const table = new Table('Measure', 'Result');
  const row = (what: string, value: number): void => table.row(what, figure(value));
  const [slow, fast] = [await falseCondition(serveQemu, 200), await falseCondition(ours, 5e5)];
  row('A false breakpoint condition, in µs a pass', fast * 1e6);
  row("The same, × QEMU's speed", slow / fast);

  const steps = [[...TO_MAIN, 'set var passes = 1000'], ['stepi 400']] as [string[], string[]];
  const stepping = await secondsFor(ours, ...steps);
  row("`stepi`, × QEMU's speed", (await secondsFor(serveQemu, ...steps)) / stepping);
  const loading = await secondsFor(ours, [], ['load']);
  row("`load` of 256 KiB, × QEMU's speed", (await secondsFor(serveQemu, [], ['load'])) / loading);

  const next = await overWaitingLoop(ours, 'next');
  const before = await overWaitingLoop((elf) => serve(baseline(), elf, '--speed', 'max'), 'next');
  row('`next` over a line that waits for 200 ticks, in ms', next * 1000);
  row("The same, × the baseline's speed", before / next);
  row('The same, in times that `until` takes', next / (await overWaitingLoop(ours, 'until')));

  // A pass is ten instructions.
  const billion = [...TO_MAIN, 'set var passes = 100000000', 'tbreak done', 'continue'];
  const forwards = (await secondsFor(ours, billion, ['stepi 200'])) / 200;
  const first = await secondsFor(ours, billion, ['reverse-stepi']);
  const later = (await secondsFor(ours, billion, ['reverse-stepi 200'])) / 200;
  row('The first `reverse-stepi` after a billion instructions, in forward steps', first / forwards);
  row('Each of 200 in a row', later / forwards);

  const latencies = await interruptLatencies();
  const [early, late] = [latencies.slice(0, 50), latencies.slice(50)];
  row('Ctrl-C while `printf` is being translated, the worst of 50, in ms', Math.max(...early));
  row('Ctrl-C after that', Math.max(...late));
  row(`A trivial test in a suite of ${TESTS}, in bare gdb attaches to QEMU`, await testCost());
}

async function interruptLatencies(): Promise<number[]> {
  // Much code, so that the time that translating takes is included.
  const server = await ours(buildWorkload('printf', ENDLESS));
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
  for (let index = 0; index < TESTS; index++)
    writeFileSync(join(folder, `${index}.gdb`), 'expect 1 == 1\n');
  const suite = timed(process.execPath, [CLI, 'test', folder, '--image', elf, '--jobs', '1']);
  const attaches = await repeat(REPEATS, async () => {
    const server = await serveQemu(elf);
    const { seconds } = timed(GDB, gdbArguments(elf, server, ['print 1']));
    await stop(server);
    return seconds;
  });
  return suite.seconds / TESTS / median(attaches);
}
