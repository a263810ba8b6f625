// One test on a machine of its own, from the flags and the script's comments.
import { dirname, extname, join, parse, resolve } from 'node:path';
import { Readable } from 'node:stream';
import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import { formatDuration, parseDuration } from '../../formats/quantity.js';
import { readUserFile } from '../../host/files.js';
import { GDB_NAMES } from '../../host/find-gdb.js';
import { Bench } from '../../testing/bench.js';
import type { GdbCall, GdbEnd } from '../../testing/gdb-process.js';
import type { Job, Outcome } from '../../testing/lane.js';
import type { Failure } from '../../testing/result.js';
import { type Line, readLines } from '../../testing/script.js';
import { settingsOf } from '../../testing/settings.js';
import { Tail } from '../../testing/tail.js';
import { CoverageRecorder } from '../../trace/coverage.js';
import { isSet, text, type Values } from '../command.js';
import { StderrLog } from '../log.js';
import { type Machine, withMachine } from '../machine.js';
import { shellWord } from '../shell-word.js';
import { DEFAULT_TIMEOUT, TEST_FEATURES } from './flags.js';

const MAX_INPUT_SIZE = 64 << 20;
/** A snapshot opens only with these as they were when it was saved. */
const BOARD_FLAGS = ['board', 'clock', 'boot', 'base'];

/** What the main thread has worked out, once for all tests. */
export interface Shared {
  readonly values: Values;
  readonly gdb: string;
}

type RunGdb = (call: GdbCall, pacedMs: number) => Promise<GdbEnd>;

/** A test that cannot start is an InputError. */
export async function runTest(job: Job, shared: Shared, runGdb: RunGdb): Promise<Outcome> {
  const lines = readLines(job.script);
  const values = valuesFor(job, lines, shared.values);
  const inputPath = text(values, 'input');
  const input = inputPath === undefined ? undefined : readUserFile(inputPath, MAX_INPUT_SIZE);
  const [output, logged] = [new Tail(), new Tail()];
  const log = new StderrLog({ ...values, 'log-json': false }, (line) =>
    logged.add(Buffer.from(line)),
  );
  const console = {
    open: () => input && Readable.from([input]),
    write: (bytes: Uint8Array) => output.add(bytes),
  };

  const unlogged = isSet(values, 'verbose') ? [] : ['hard-fault', 'lockup', 'watchdog'];
  const setting = { log, console, features: TEST_FEATURES, unlogged };
  const { coverage, ...verdict } = await withMachine(values, setting, async (machine) => {
    const { target, pacer } = machine;
    const recorder = recordCoverage(values, target, log);
    const timeout = parseDuration(text(values, 'timeout') ?? DEFAULT_TIMEOUT, target.frequency);
    const wakeable = machine.uart?.port !== undefined;
    const bench = new Bench({ target, pacer, log, lines, folder: job.folder, timeout, wakeable });
    machine.printed.on((bytes) => bench.referee.hearConsole(bytes));
    machine.onClose(() => bench.close());

    const args = [...symbolArguments(values, target), ...(await bench.open())];
    const pacedMs = Math.ceil((1000 * timeout) / target.frequency / pacer.speed);
    const end = await runGdb({ args, cwd: dirname(resolve(job.script)) }, pacedMs);
    pacer.hold();
    const { failure, transcript } = bench.conclude(end);
    return {
      failure: failure && withSnapshot(failure, machine, job, { ...shared, values }),
      transcript,
      checks: bench.referee.checks,
      cycles: target.now,
      time: formatDuration(target.now, target.frequency),
      coverage: recorder?.collect(),
    };
  });
  const streams = { output: output.bytes, log: logged.bytes.toString() };
  return { result: { name: job.script, seconds: 0, ...verdict, ...streams }, coverage };
}

function valuesFor({ script, tag }: Job, lines: readonly Line[], given: Values): Values {
  const settings = settingsOf(lines);
  const image = text(given, 'image') ?? settings.image;
  const loadsItself = lines.some((line) => /^(load|restore)\b/.test(line.text));
  if (image === undefined && !loadsItself && text(given, 'snapshot') === undefined)
    throw new InputError(
      `${script} names no firmware; begin it with "# image: FILE", or give --image`,
    );
  return {
    ...given,
    image,
    board: text(given, 'board') ?? settings.board,
    timeout: settings.timeout ?? text(given, 'timeout'),
    input: settings.input,
    vcd: tagged(text(given, 'vcd'), tag),
    profile: tagged(text(given, 'profile'), tag),
    uart: text(given, 'uart')?.startsWith('file:') ? tagged(text(given, 'uart'), tag) : given.uart,
  };
}

/** pins.vcd becomes pins.TAG.vcd. */
function tagged(path: string | undefined, tag: string): string | undefined {
  if (path === undefined || tag === '') return path;
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}.${tag}${extension}`;
}

function symbolArguments(values: Values, { firmware }: Target): string[] {
  const image = text(values, 'image');
  return image !== undefined && firmware.image?.format === 'elf' ? [`--se=${resolve(image)}`] : [];
}

/** One image with no line table does not keep its test from running. */
function recordCoverage(
  values: Values,
  target: Target,
  log: StderrLog,
): CoverageRecorder | undefined {
  try {
    return text(values, 'coverage') === undefined ? undefined : new CoverageRecorder(target);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    log.write('warn', error.message);
    return undefined;
  }
}

function withSnapshot(failure: Failure, { target }: Machine, job: Job, shared: Shared): Failure {
  const folder = text(shared.values, 'save-failures');
  if (folder === undefined || failure.kind === 'interrupted') return failure;
  const path = join(folder, `${job.tag || parse(job.script).name}.snapshot`);
  let advice: string;
  try {
    target.snapshots.save(path);
    advice = `to debug it: ${openingCommand(path, target, shared)}`;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    advice = `no snapshot: ${error.message}`;
  }
  return { ...failure, details: [...failure.details, advice] };
}

function openingCommand(snapshot: string, { firmware }: Target, { values, gdb }: Shared): string {
  const image = [text(values, 'image') ?? []].flat();
  const flags = BOARD_FLAGS.flatMap((name) => {
    const value = text(values, name);
    return value === undefined ? [] : [`--${name}`, value];
  });
  if (isSet(values, 'strict')) flags.push('--strict');
  const serve = ['rc10001', 'serve', '--stdio', ...image, '--snapshot', snapshot, ...flags];
  const attach = `target extended-remote | ${serve.map(shellWord).join(' ')}`;
  const symbols = firmware.image?.format === 'elf' ? image : [];
  const program = GDB_NAMES.find((name) => name === parse(gdb).name) ?? gdb;
  return [program, ...symbols, '-ex', attach].map(shellWord).join(' ');
}
