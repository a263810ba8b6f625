// What `--check all` costs, beside the interpreter that it is built into.
import { buildRealtime, buildWorkload, WORKLOADS } from './firmware.js';
import type { Options } from './options.js';
import { serve } from './processes.js';
import { rate, REALTIME } from './realtime.js';
import { figure, geometricMean, note, Table, verdict } from './report.js';

/** More than any run gets through. */
const ENDLESS = 2 ** 30;
const PROGRAMS = ['timer', 'uart', 'pendsv', 'rtos', 'critical'];

export async function checks({ ours, seconds }: Options): Promise<void> {
  const table = new Table('Workload', 'Interpreter, million cycles a second', 'With `--check all`', 'Share');
  const measure = async (title: string, elf: string): Promise<number> => {
    const speed = async (...flags: string[]): Promise<number> => {
      const server = await serve(ours, elf, '--speed', 'max', '--history', 'off', ...flags);
      const [cycles] = await rate(server, seconds, async (client) => [await client.cycles()]);
      return cycles / 1e6;
    };
    const [plain, checked] = [await speed('--no-translate'), await speed('--check', 'all')];
    table.row(title, ...[plain, checked, checked / plain].map(figure));
    return checked / plain;
  };
  const [computing, interrupted]: number[][] = [[], []];
  for (const name of WORKLOADS) computing.push(await measure(name, buildWorkload(name, ENDLESS)));
  for (const name of PROGRAMS) interrupted.push(await measure(REALTIME[name].title, buildRealtime(name)));
  console.log();
  verdict("Share of the interpreter's speed kept with all checks on", geometricMean(computing), '>=', 0.5);
  note('The same, on the worst workload', Math.min(...computing));
  verdict('The same, with interrupts and peripherals', geometricMean(interrupted), '>=', 0.5);
}
