// What `--check all` costs, beside the interpreter that it is built into.
import { buildRealtime, buildWorkload, ENDLESS, WORKLOADS } from './firmware.js';
import type { Options } from './options.js';
import { rateOf } from './rate.js';
import { figure, geometricMean, Table } from './report.js';

const WITH_INTERRUPTS = ['timer', 'uart', 'pendsv', 'rtos', 'critical'];
const WARM_UP_SECONDS = 0.5;

export async function checks({ ours, seconds }: Options): Promise<void> {
  const table = new Table('Workload', '× real time, interpreted', 'With `--check all`', 'Share');
  const measure = async (name: string, elf: string): Promise<number> => {
    const speedWith = async (...flags: string[]): Promise<number> =>
      (await rateOf(ours, { elf, flags, seconds, warmUp: WARM_UP_SECONDS })).speed;
    const [plain, checked] = [await speedWith('--no-translate'), await speedWith('--check', 'all')];
    table.row(name, ...[plain, checked, checked / plain].map(figure));
    return checked / plain;
  };
  const shares: number[] = [];
  for (const name of WORKLOADS) shares.push(await measure(name, buildWorkload(name, ENDLESS)));
  for (const name of WITH_INTERRUPTS) shares.push(await measure(name, buildRealtime(name)));
  table.row('**Geometric mean**', '', '', `**${figure(geometricMean(shares))}**`);
}
