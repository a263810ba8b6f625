// What a test waits for: a whole process that runs 40 million cycles, most of it in cold code.
import { buildFirmware } from '../../test/support/firmware.js';
import { qemuArguments } from '../../test/support/qemu.js';
import { buildWorkload, ENDLESS } from './firmware.js';
import type { Options } from './options.js';
import { cpuSecondsOf } from './processes.js';
import { CRYSTAL_HZ, rateOf } from './rate.js';
import { figure, Table } from './report.js';

const CYCLES = 40e6;
const NAMES = ['printf', 'float', 'qsort'];
const REPEATS = 4;

/** The mean, in milliseconds. The system counts CPU time too coarsely for a median. */
function milliseconds(command: string, args: readonly string[]): number {
  let seconds = 0;
  for (let run = 0; run < REPEATS; run++) seconds += cpuSecondsOf(command, args);
  return (seconds / REPEATS) * 1000;
}

export async function shortRuns({ ours, baseline }: Options): Promise<void> {
  const run = (command: string, ...args: string[]): number =>
    milliseconds(process.execPath, [command, 'run', ...args]);
  const empty = buildFirmware({ c: 'int main(void) { return 0; }' });
  const [start, startBefore] = [run(ours, empty), run(baseline(), empty)];
  const table = new Table(
    '40 million cycles of',
    'Whole process, ms',
    'Beyond start-up, ms',
    "Share of the baseline's",
    'Share of that with `--no-translate`',
    "QEMU's whole process, ms",
  );
  for (const name of NAMES) {
    const { work, speed } = await rateOf(ours, { elf: buildWorkload(name, ENDLESS), seconds: 0.2 });
    // Two digits are the same in every run, so the image is built once.
    const rounds = Number(((CYCLES * work) / (speed * CRYSTAL_HZ)).toPrecision(2));
    const elf = buildWorkload(name, rounds);
    const whole = run(ours, elf);
    const added = whole - start;
    const shares = [run(baseline(), elf) - startBefore, run(ours, elf, '--no-translate') - start];
    const qemu = milliseconds('qemu-system-arm', qemuArguments(elf));
    table.row(name, ...[whole, added, ...shares.map((other) => added / other), qemu].map(figure));
  }
}
