// The workloads run for ever, so a server is given an amount of CPU time and asked how far it got.
import { setTimeout as sleep } from 'node:timers/promises';
import { symbolAddress } from '../../test/support/firmware.js';
import { Client } from './client.js';
import { cpuSeconds, serve, serveQemu, type Server, stop } from './processes.js';

export const CRYSTAL_HZ = 8e6;
const START_UP_SECONDS = 0.05;

export interface Trial {
  readonly elf: string;
  readonly flags?: readonly string[];
  /** The CPU time that is measured, and that which goes before it. */
  readonly seconds: number;
  readonly warmUp?: number;
  /** Sent once the firmware has started, ahead of the warm-up. Each must be answered with OK. */
  readonly packets?: readonly string[];
  /** Called once our server is ready. */
  readonly prepare?: (server: Server) => Promise<void>;
}

/** For each second of CPU time. */
export interface Rate {
  /** What the firmware adds to `progress`. */
  readonly work: number;
  /** Simulated seconds, which is the multiple of real time. QEMU has none. */
  readonly speed: number;
}

/** History is off unless the flags say otherwise. */
export async function rateOf(command: string, trial: Trial): Promise<Rate> {
  const { elf, flags = [] } = trial;
  const history = flags.includes('--history') ? [] : ['--history', 'off'];
  const server = await serve(command, elf, '--speed', 'max', ...history, ...flags);
  await trial.prepare?.(server);
  return measure(server, trial, (client) => client.cycles());
}

export async function rateOfQemu(trial: Trial): Promise<Rate> {
  const server = await serveQemu(trial.elf, ...(trial.flags ?? []));
  return measure(server, trial, () => Promise.resolve(NaN));
}

async function measure(
  server: Server,
  { elf, seconds, warmUp, packets = [] }: Trial,
  cyclesOf: (client: Client) => Promise<number>,
): Promise<Rate> {
  const client = await Client.attach(server);
  const run = async (limit: number): Promise<{ used: number; cycles: number; work: number }> => {
    const start = cpuSeconds(server);
    client.resume();
    while (cpuSeconds(server) - start < limit && !client.stopped) await sleep(20);
    await client.interrupt();
    const used = cpuSeconds(server) - start;
    const work = await client.readWord(symbolAddress(elf, 'progress'));
    return { used, cycles: await cyclesOf(client), work };
  };
  if (packets.length > 0) await run(START_UP_SECONDS);
  for (const packet of packets) await client.command(packet);
  const before = warmUp === undefined ? { cycles: 0, work: 0 } : await run(warmUp);
  const { used, cycles, work } = await run(seconds);
  client.close();
  await stop(server);
  if (work === before.work) throw new Error(`${elf} made no progress in ${seconds} s`);
  return { work: (work - before.work) / used, speed: (cycles - before.cycles) / CRYSTAL_HZ / used };
}
