// How fast firmware runs, beside QEMU and rp2040js.
import { join } from 'node:path';
import { buildPoller, buildWorkload, WORKLOADS } from './firmware.js';
import { CLI, MARK, runOurs, runQemu, SCRATCH, serveOurs, timed, timeInGdb } from './processes.js';
import type { Timed } from './processes.js';
import { figure, geometricMean, median, note, repeat, verdict } from './report.js';
import { runRp2040js } from './rp2040js.js';

const SECONDS = 2;
const COLUMNS = ['MIPS', 'QEMU', '-icount', 'SysTick', 'armed', 'history', 'coverage'] as const;
type Row = Record<(typeof COLUMNS)[number], number>;

/** Enough rounds to keep a run busy for a little over `SECONDS`. */
function roundsFor(name: string, run: (elf: string) => Timed): number {
  for (let rounds = 20; ;) {
    const { seconds } = run(buildWorkload(name, rounds));
    if (seconds >= SECONDS * 1.1) return Math.ceil(rounds);
    rounds *= Math.min(10, (SECONDS * 1.4) / seconds);
  }
}

function agree(name: string, ...runs: Timed[]): void {
  if (runs.every(({ stdout }) => stdout === runs[0].stdout)) return;
  throw new Error(
    `the simulators disagree on ${name}: ${runs.map(({ stdout }) => stdout).join(' ')}`,
  );
}

async function underGdb(elf: string, history: string, ...commands: string[]): Promise<number> {
  const server = await serveOurs(elf, '--speed', 'max', '--history', history);
  return timeInGdb(elf, server, [...commands, MARK, 'continue', MARK]);
}

async function measure(name: string, instructionsPerRound: number): Promise<Row> {
  const rounds = roundsFor(name, runOurs);
  const elf = buildWorkload(name, rounds);
  const ticking = buildWorkload(name, rounds, 'SYSTICK_PERIOD=8000');
  const [qemu, icount] = [runQemu(elf), runQemu(elf, '-icount', 'shift=0,sleep=off')];
  // Ours is quick enough to take the best of three, each kind in turn so that drift hits all alike.
  const runs = await repeat(3, async () => {
    const [plain, ticked] = [runOurs(elf), runOurs(ticking)];
    const covered = runOurs(elf, '--coverage', join(SCRATCH, 'lcov.info'));
    agree(name, qemu, icount, plain, ticked, covered);
    const attached = await underGdb(elf, 'off');
    const armed = await underGdb(elf, 'off', 'break never_called', 'watch never_written');
    const recorded = await underGdb(elf, '256MiB');
    return [plain.seconds, ticked.seconds, covered.seconds, attached, armed, recorded];
  });
  const best = runs[0].map((_, kind) => Math.min(...runs.map((run) => run[kind])));
  const [plain, ticked, covered, attached, armed, recorded] = best;
  const typical = median(runs.map((run) => run[0]));
  return {
    MIPS: (instructionsPerRound * rounds) / typical / 1e6,
    QEMU: qemu.seconds / typical,
    '-icount': icount.seconds / typical,
    SysTick: plain / ticked,
    armed: attached / armed,
    history: attached / recorded,
    coverage: plain / covered,
  };
}

function printRow(name: string, cells: readonly string[]): void {
  console.log(name.padEnd(10) + cells.map((cell) => cell.padStart(10)).join(''));
}

export async function throughput(names: readonly string[] = WORKLOADS): Promise<void> {
  console.log(
    'Our speed in MIPS; as a multiple of QEMU; as a share of our own, with each feature on;',
  );
  console.log("and then the interpreter's and rp2040js's in MIPS.\n");
  printRow('', [...COLUMNS, 'interpret', 'rp2040js']);
  const rows: number[][] = [];
  for (const name of names) {
    const interpret = (elf: string): Timed => runOurs(elf, '--no-translate');
    const rounds = roundsFor(name, interpret);
    const small = buildWorkload(name, rounds);
    const [interpreted, peer] = [interpret(small), runRp2040js(small)];
    agree(name, interpreted, peer);
    const row = await measure(name, peer.instructions / rounds);
    const mips = [interpreted, peer].map(({ seconds }) => peer.instructions / seconds / 1e6);
    rows.push([...COLUMNS.map((column) => row[column]), ...mips]);
    printRow(name, rows[rows.length - 1].map(figure));
  }
  const means = rows[0].map((_, column) => geometricMean(rows.map((row) => row[column])));
  printRow('mean', means.map(figure));
  const [, qemu, , sysTick, armed, history, coverage, interpreter, peer] = means;

  console.log();
  verdict('Speed / plain QEMU, geometric mean', qemu, '>=', 1);
  verdict('Speed / plain QEMU, worst workload', Math.min(...rows.map((row) => row[1])), '>=', 0.6);
  verdict('Share of our speed kept with a 1 kHz SysTick', sysTick, '>=', 0.8);
  note('Speed with a 1 kHz SysTick / plain QEMU without one', sysTick * qemu);
  verdict('Share kept with a breakpoint and a watchpoint set', armed, '>=', 0.8);
  verdict('Share kept while history is recorded', history, '>=', 0.9);
  verdict('Share kept with coverage', coverage, '>=', 0.5);
  verdict('Interpreter / rp2040js', interpreter / peer, '>=', 2);
}

const POLLS = {
  'UART LSR': 'UART->LSR & 1',
  'a GPIO pin': 'GPIO0->DATA[1] == 0',
  'the SysTick count': 'SysTick->VAL >> 31',
};

export function polling(): void {
  const simulated = 100;
  for (const [name, condition] of Object.entries(POLLS)) {
    const args = [CLI, 'run', buildPoller(condition), '--timeout', `${simulated}s`];
    const { seconds } = timed(process.execPath, args, 124);
    verdict(`Polling ${name}, times real time at 8 MHz`, simulated / seconds, '>=', 20);
  }
}
