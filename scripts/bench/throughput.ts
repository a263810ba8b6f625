// How fast firmware computes, beside QEMU and rp2040js, and what each feature costs.
import { join } from 'node:path';
import { symbolAddress } from '../../test/support/firmware.js';
import { buildWorkload, ENDLESS, WORKLOADS } from './firmware.js';
import type { Options } from './options.js';
import { runOurs, runQemu, SCRATCH } from './processes.js';
import { rateOf, rateOfQemu, type Trial } from './rate.js';
import { figure, geometricMean, Table } from './report.js';
import { runRp2040js } from './rp2040js.js';

/** Enough for a run to be mostly its rounds, and few enough for rp2040js. */
const CHECKED_ROUNDS = 20;
/** These take longer to be translated whole. */
const MUCH_CODE = ['float', 'printf'];

/** What each feature changes in a workload's trial. */
const FEATURES: Record<string, (name: string, elf: string) => Partial<Trial>> = {
  'A 1 kHz SysTick at 8 MHz': (name) => ({
    elf: buildWorkload(name, ENDLESS, 'SYSTICK_PERIOD=8000'),
  }),
  'A breakpoint and a watchpoint that are not hit': (_, elf) => {
    const at = (symbol: string): string => symbolAddress(elf, symbol).toString(16);
    return { packets: [`Z0,${at('never_called')},2`, `Z2,${at('never_written')},4`] };
  },
  'Recording history': () => ({ flags: ['--history', '256MiB'] }),
  '`--coverage`': () => ({ flags: ['--coverage', join(SCRATCH, 'lcov.info')] }),
  '`--profile`': () => ({ flags: ['--profile', join(SCRATCH, 'run.cpuprofile')] }),
};

/** Checks that all the simulators agree on a short run, in which rp2040js counts the instructions. */
function count(name: string): { perRound: number; peerRate: number } {
  const elf = buildWorkload(name, CHECKED_ROUNDS);
  const peer = runRp2040js(elf);
  const outputs = [peer, runOurs(elf), runQemu(elf)].map(({ stdout }) => stdout);
  if (outputs.some((output) => output !== peer.stdout)) {
    throw new Error(`the simulators disagree on ${name}: ${outputs.join(' ')}`);
  }
  return {
    perRound: peer.instructions / CHECKED_ROUNDS,
    peerRate: peer.instructions / peer.seconds,
  };
}

export async function throughput(options: Options, names = WORKLOADS): Promise<void> {
  const { ours, baseline, brief } = options;
  const compared = ['× baseline', '× QEMU', 'With `--no-translate`', 'rp2040js'];
  const table = new Table('Workload', 'Million instructions a second', ...(brief ? [] : compared));
  const rows: number[][] = [];
  const shares: number[][] = [];
  for (const name of names) {
    const { perRound, peerRate } = count(name);
    const elf = buildWorkload(name, ENDLESS);
    const warmUp = options.seconds * (MUCH_CODE.includes(name) ? 2 : 0.4);
    const trial = { elf, warmUp, seconds: options.seconds * 0.5 };
    const { work } = await rateOf(ours, trial);
    const row = [(work * perRound) / 1e6];
    if (!brief) {
      const interpreting = { elf, flags: ['--no-translate'], seconds: options.seconds * 0.3 };
      row.push(
        work / (await rateOf(baseline(), trial)).work,
        work / (await rateOfQemu({ ...trial, warmUp: undefined })).work,
        ((await rateOf(ours, interpreting)).work * perRound) / 1e6,
        peerRate / 1e6,
      );
      const kept = [];
      for (const change of Object.values(FEATURES)) {
        kept.push((await rateOf(ours, { ...trial, ...change(name, elf) })).work / work);
      }
      shares.push(kept);
    }
    rows.push(row);
    table.row(brief ? `${name} (${elf})` : name, ...row.map(figure));
  }
  if (brief) return;
  const means = rows[0].map((_, column) => geometricMean(rows.map((row) => row[column])));
  table.row(...['Geometric mean', ...means.map(figure)].map((cell) => `**${cell}**`));

  const features = new Table('Feature', 'Geometric mean', 'Worst workload');
  Object.keys(FEATURES).forEach((feature, column) => {
    const kept = shares.map((row) => row[column]);
    features.row(feature, figure(geometricMean(kept)), figure(Math.min(...kept)));
  });
}
