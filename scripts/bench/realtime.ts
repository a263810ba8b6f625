// Firmware with interrupts and peripherals. Each workload runs for ever, so a server is given a
// fixed amount of CPU time and then asked how far it got.
import { setTimeout as sleep } from 'node:timers/promises';
import { symbolAddress } from '../../test/support/firmware.js';
import { Client } from './client.js';
import { buildRealtime, REALTIME_FOLDER } from './firmware.js';
import type { Options } from './options.js';
import { cpuSeconds, serve, serveQemu, type Server, stop } from './processes.js';
import { figure, Table } from './report.js';

const CRYSTAL_HZ = 8e6;
/** An instruction for each 128 ns is the nearest to 8 MHz, and a sleep takes no time. */
const QEMU_TIMING = ['-icount', 'shift=7,sleep=off'];

interface Workload {
  readonly title: string;
  /** It uses only the core, so QEMU can run it. */
  readonly portable?: true;
  readonly board?: true;
}

export const REALTIME: Record<string, Workload> = {
  spi: { title: 'Polled SPI, a byte at a time at 2 MHz' },
  'spi-memory': { title: 'The same, to a serial RAM', board: true },
  gpio: { title: 'Bit-banged GPIO' },
  timer: { title: 'A 20 kHz timer interrupt that toggles a pin' },
  uart: { title: 'Interrupt-driven UART at 125,000 baud' },
  pendsv: { title: 'A PendSV switch every 300 cycles', portable: true },
  rtos: { title: 'A small RTOS: four tasks, a queue and a 1 kHz tick', portable: true },
  critical: { title: 'A loop of critical sections', portable: true },
  'tick-spin': { title: 'A 1 kHz tick, spinning on its counter', portable: true },
  'tick-sleep': { title: 'A 1 kHz tick, asleep', portable: true },
};

/** Runs for some seconds of CPU time, and gives what `read` counts for each of them. */
async function rate(
  server: Server,
  seconds: number,
  read: (client: Client) => Promise<number[]>,
): Promise<number[]> {
  const client = await Client.attach(server);
  const start = cpuSeconds(server);
  client.resume();
  while (cpuSeconds(server) - start < seconds && !client.stopped) await sleep(20);
  await client.interrupt();
  const used = cpuSeconds(server) - start;
  const counts = await read(client);
  client.close();
  await stop(server);
  if (counts.some((count) => !(count > 0))) throw new Error(`no progress: ${counts.join()}`);
  return counts.map((count) => count / used);
}

function progress(client: Client, elf: string): Promise<number> {
  return client.readWord(symbolAddress(elf, 'progress'));
}

export async function realtime(options: Options, names = Object.keys(REALTIME)): Promise<void> {
  const { seconds, brief, ours, baseline } = options;
  const compared = ['× baseline', 'With history', '× baseline', '× QEMU'];
  const table = new Table('Firmware', '× real time', ...(brief ? [] : compared));
  for (const name of names) {
    const { title, portable, board } = REALTIME[name];
    const elf = buildRealtime(name);
    const flags = [
      '--speed',
      'max',
      ...(board ? ['--board', `${REALTIME_FOLDER}/${name}.json`] : []),
    ];
    const measure = async (command: string, history: string): Promise<number[]> =>
      rate(await serve(command, elf, ...flags, '--history', history), seconds, async (client) => [
        (await client.cycles()) / CRYSTAL_HZ,
        await progress(client, elf),
      ]);

    const [speed, work] = await measure(ours, 'off');
    if (brief) {
      table.row(`${title} (${elf})`, figure(speed));
      continue;
    }
    const [before] = await measure(baseline(), 'off');
    const [recorded] = await measure(ours, '256MiB');
    const [recordedBefore] = await measure(baseline(), '256MiB');
    const cells = [speed, speed / before, recorded, recorded / recordedBefore].map(figure);
    if (portable) {
      // QEMU has RAM only where the external layout puts it.
      const image = buildRealtime(name, 'external');
      const qemu = await serveQemu(image, ...QEMU_TIMING);
      const [peer] = await rate(qemu, seconds, async (client) => [await progress(client, image)]);
      cells.push(figure(work / peer));
    }
    table.row(title, ...cells);
  }
}
