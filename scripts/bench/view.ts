// What the live page costs the simulator.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import type { Request } from '../../src/view/protocol.js';
import { buildFirmware } from '../../test/support/firmware.js';
import { buildRealtime, buildWorkload, ENDLESS, WORKLOADS } from './firmware.js';
import type { Options } from './options.js';
import { cpuSeconds, serveOurs, type Server, stop } from './processes.js';
import { CRYSTAL_HZ, rateOf, type Trial } from './rate.js';
import { flagsOf, REALTIME } from './realtime.js';
import { figure, geometricMean, Table } from './report.js';

const VIEW = ['--view', '0'];
const WARM_UP_SECONDS = 2;
const BLINKY_SECONDS = 5;

/** Asks for what a wide page does, and takes each update at once, which no browser can better. */
async function openPage({ log }: Server): Promise<void> {
  const address = /http:\S+/.exec(log)?.[0] ?? '';
  const socket = new WebSocket(`${address}socket`, { origin: new URL(address).origin });
  const send = (request: Request): void => socket.send(JSON.stringify(request));
  socket.on('message', () => send({ type: 'ready' })).on('error', () => {});
  await once(socket, 'open');
  send({ type: 'window', span: 2 * CRYSTAL_HZ, width: 1400 });
  send({ type: 'watch', block: 'SYSCON', allPins: false });
}

async function blinky({ seconds }: Options): Promise<number> {
  const elf = buildFirmware({ files: ['templates/project/main.c'] });
  const server = await serveOurs(elf, '--run', '--board', 'templates/project/board.json', ...VIEW);
  await openPage(server);
  await sleep(BLINKY_SECONDS * 1000);
  const [before, duration] = [cpuSeconds(server), BLINKY_SECONDS * Math.max(seconds, 2)];
  await sleep(duration * 1000);
  const used = cpuSeconds(server) - before;
  await stop(server);
  return (used / duration) * 100;
}

export async function view(options: Options): Promise<void> {
  const { ours, seconds } = options;
  const trials: Record<string, Pick<Trial, 'elf' | 'flags'>> = {};
  for (const name of WORKLOADS) trials[name] = { elf: buildWorkload(name, ENDLESS) };
  for (const name of Object.keys(REALTIME))
    trials[name] = { elf: buildRealtime(name), flags: flagsOf(name) };

  const table = new Table('Firmware', '× real time', 'With a page open', 'Share kept');
  const shares: number[] = [];
  for (const [name, { elf, flags = [] }] of Object.entries(trials)) {
    const trial = { elf, flags, seconds, warmUp: WARM_UP_SECONDS };
    const plain = await rateOf(ours, trial);
    const watched = await rateOf(ours, { ...trial, flags: [...flags, ...VIEW], prepare: openPage });
    shares.push(watched.speed / plain.speed);
    table.row(name, ...[plain.speed, watched.speed, watched.speed / plain.speed].map(figure));
  }
  const summary = new Table('With a page open', 'Result');
  summary.row('Share of the speed kept, geometric mean', figure(geometricMean(shares)));
  summary.row('The same for the worst workload', figure(Math.min(...shares)));
  if (process.platform !== 'linux') return;
  summary.row("Percent of a core for `init`'s blinky at real time", figure(await blinky(options)));
}
