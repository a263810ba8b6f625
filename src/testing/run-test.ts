// One test on a machine of its own, from the options and the script's comments.
import { dirname, parse, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { InputError } from '../formats/input-error.js';
import { formatDuration, parseDuration } from '../formats/quantity.js';
import { readUserFile } from '../host/files.js';
import { GDB_NAMES } from '../host/find-gdb.js';
import { addSymbolFile, gdbWord } from '../host/gdb-words.js';
import { createLog } from '../host/log.js';
import { OutputBuffer } from '../host/output-buffer.js';
import { pipeTarget, shellWord } from '../host/shell-word.js';
import { withMachine } from '../machine/create.js';
import type { Machine } from '../machine/machine.js';
import type { MachineHost } from '../machine/options.js';
import { CoverageRecorder } from '../trace/coverage.js';
import { GdbDriver } from './gdb-driver.js';
import type { GdbCall, GdbEnd } from './gdb-process.js';
import { KEPT_OUTPUT, type TestOptions } from './options.js';
import type { Failure } from './result.js';
import { type Line, readLines } from './script.js';
import { settingsOf } from './settings.js';
import { failureSnapshotOf, optionsFor } from './test-files.js';
import type { Job, TestReport } from './test-worker.js';

const MAX_INPUT_SIZE = 64 << 20;

type RunGdb = (call: GdbCall, pacedMs: number) => Promise<GdbEnd>;

/** A test that cannot start is an InputError. */
export async function runTest(job: Job, given: TestOptions, runGdb: RunGdb): Promise<TestReport> {
  const lines = readLines(job.script);
  const [output, logged] = [new OutputBuffer(KEPT_OUTPUT), new OutputBuffer(KEPT_OUTPUT)];
  const log = createLog({ logLevel: given.logLevel }, (line) => logged.add(Buffer.from(line)));
  const settings = settingsOf(lines, (text) => log.warn(text));
  const options = optionsFor(job, settings, given);
  requireFirmware(job.script, lines, options);
  const input = settings.input && readUserFile(settings.input, MAX_INPUT_SIZE);
  const host: MachineHost = {
    log,
    unlogged: options.verbose ? [] : ['hard-fault', 'lockup', 'watchdog', 'check'],
    openInput: () => (input ? Readable.from([input]) : undefined),
    output: (bytes) => output.add(bytes),
    keptOutput: KEPT_OUTPUT,
    readOnlyMemoryFiles: true,
  };

  const { coverage, ...verdict } = await withMachine(options, host, async (machine) => {
    const { target, pacer } = machine;
    const recorder = given.coverage === undefined ? undefined : recordCoverage(machine);
    const timeout = parseDuration(options.timeout, target.frequency);
    target.control.limitTime(target.now + timeout);
    // A client of the UART's port may yet wake a chip that is idle.
    if (options.uart?.kind !== 'tcp') machine.skipIdleTime();
    const driver = new GdbDriver(machine, lines, job.folder);

    const symbols = symbolArguments(machine, options, (path) => resolve(path));
    const args = [...symbols, ...(await driver.open())];
    const pacedMs = Math.ceil((1000 * timeout) / target.frequency / pacer.speed);
    const end = await runGdb({ args, cwd: dirname(resolve(job.script)) }, pacedMs);
    pacer.hold();
    const { failure, transcript, checks } = driver.conclude(end);
    return {
      failure: failure && withSnapshot(withSeed(failure, options), machine, job, options),
      transcript,
      checks,
      cycles: target.now,
      time: formatDuration(target.now, target.frequency),
      coverage: recorder?.collect(),
    };
  });
  const streams = { output: output.bytes, log: logged.text };
  return { result: { name: job.name, seconds: 0, ...verdict, ...streams }, coverage };
}

function requireFirmware(script: string, lines: readonly Line[], options: TestOptions): void {
  const loadsItself = lines.some((line) => /^(load|restore)\b/.test(line.text));
  if (options.images !== undefined || loadsItself || options.snapshot !== undefined) return;
  throw new InputError(
    `${script} names no firmware; begin it with "# image: FILE", or give --image`,
  );
}

/** gdb's arguments for the symbols and sources. `locate` gives the path at which gdb finds a file. */
function symbolArguments(
  { target }: Machine,
  { sourceMap = [] }: TestOptions,
  locate: (path: string) => string,
): string[] {
  const [first, ...others] = target.firmware.images.map(({ name }) => locate(name));
  const commands = [
    ...others.map(addSymbolFile),
    ...sourceMap.map(
      ({ from, to }) => `set substitute-path ${gdbWord(from)} ${gdbWord(locate(to))}`,
    ),
  ];
  return first === undefined ? [] : [first, ...commands.flatMap((command) => ['-ex', command])];
}

/** One image with no line table does not keep its test from running. */
function recordCoverage({ target, log }: Machine): CoverageRecorder | undefined {
  try {
    return new CoverageRecorder(target, (message) => log.warn(message));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    log.warn(error.message);
    return undefined;
  }
}

function withSeed(failure: Failure, { seed }: TestOptions): Failure {
  if (seed === undefined || failure.kind === 'interrupted') return failure;
  const advice = `the seed was ${seed}; --seed ${seed} gives this run again`;
  return { ...failure, details: [...failure.details, advice] };
}

function withSnapshot(failure: Failure, machine: Machine, job: Job, options: TestOptions): Failure {
  if (options.saveFailures === undefined || failure.kind === 'interrupted') return failure;
  const path = failureSnapshotOf(job, options.saveFailures);
  let advice: string;
  try {
    machine.target.snapshots.save(path);
    advice = `to debug it: ${openingCommand(path, machine, options)}`;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    advice = `no snapshot: ${error.message}`;
  }
  return { ...failure, details: [...failure.details, advice] };
}

/** So that the run goes on from a snapshot as the test's would have. */
function checkFlags({ check = [], exempt = [], seed }: TestOptions): string[] {
  const exemptions = exempt.map(({ name, checks }) =>
    checks.length === 1 ? `${name}=${checks[0]}` : name,
  );
  const lists = {
    check: [...new Set(check)].join(','),
    exempt: exemptions.join(','),
    seed: `${seed ?? ''}`,
  };
  return Object.entries(lists).flatMap(([flag, value]) =>
    value === '' ? [] : [`--${flag}`, value],
  );
}

function openingCommand(snapshot: string, machine: Machine, options: TestOptions): string {
  const { images = [], symbols = [], board, boardFlags, gdb = GDB_NAMES[0] } = options;
  const inputs = [
    images,
    symbols.flatMap((file) => ['--symbols', file]),
    '--snapshot',
    snapshot,
    board ? ['--board', board] : [],
  ].flat();
  const serve = ['rc10001', 'serve', '--stdio', ...inputs, ...boardFlags, ...checkFlags(options)];
  const attach = pipeTarget(serve);
  const program = GDB_NAMES.find((name) => name === parse(gdb).name) ?? gdb;
  return [program, ...symbolArguments(machine, options, String), '-ex', attach]
    .map((word) => shellWord(word))
    .join(' ');
}
