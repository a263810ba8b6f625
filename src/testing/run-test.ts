// One test on a machine of its own, from the options and the script's comments.
import { dirname, extname, join, parse, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { parseChecks, parseExemptions } from '../checks/check-names.js';
import { InputError } from '../formats/input-error.js';
import { formatDuration, parseDuration } from '../formats/quantity.js';
import { readUserFile } from '../host/files.js';
import { GDB_NAMES } from '../host/find-gdb.js';
import { createLog } from '../host/log.js';
import { OutputBuffer } from '../host/output-buffer.js';
import { pipeTarget, shellWord } from '../host/shell-word.js';
import { withMachine } from '../machine/create.js';
import type { Machine } from '../machine/machine.js';
import type { MachineHost } from '../machine/options.js';
import { checkOutputs } from '../machine/outputs.js';
import { parseSeed } from '../sim/chance.js';
import { CoverageRecorder } from '../trace/coverage.js';
import { GdbDriver } from './gdb-driver.js';
import type { GdbCall, GdbEnd } from './gdb-process.js';
import { KEPT_OUTPUT, type TestOptions } from './options.js';
import type { Failure } from './result.js';
import { type Line, readLines } from './script.js';
import { type Settings, settingsOf } from './settings.js';
import type { Job, TestReport } from './test-worker.js';

const MAX_INPUT_SIZE = 64 << 20;

type RunGdb = (call: GdbCall, pacedMs: number) => Promise<GdbEnd>;

/** A test that cannot start is an InputError. */
export async function runTest(job: Job, given: TestOptions, runGdb: RunGdb): Promise<TestReport> {
  const lines = readLines(job.script);
  const settings = settingsOf(lines);
  const options = optionsFor(job, lines, settings, given);
  checkOutputs(options);
  const input = settings.input && readUserFile(settings.input, MAX_INPUT_SIZE);
  const [output, logged] = [new OutputBuffer(KEPT_OUTPUT), new OutputBuffer(KEPT_OUTPUT)];
  const host: MachineHost = {
    log: createLog({ logLevel: options.logLevel }, (line) => logged.add(Buffer.from(line))),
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

    const symbols = symbolFiles(machine, options).map((image) => `--se=${resolve(image)}`);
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

function optionsFor(
  { script, tag, seed }: Job,
  lines: readonly Line[],
  settings: Settings,
  given: TestOptions,
): TestOptions {
  const { image = settings.image, board = settings.board, vcd, profile, uart } = given;
  const loadsItself = lines.some((line) => /^(load|restore)\b/.test(line.text));
  if (image === undefined && !loadsItself && given.snapshot === undefined)
    throw new InputError(
      `${script} names no firmware; begin it with "# image: FILE", or give --image`,
    );
  return {
    ...given,
    image,
    board,
    seed:
      seed ?? given.seed ?? (settings.seed === undefined ? undefined : parseSeed(settings.seed)),
    check: [...(given.check ?? []), ...(settings.check ? parseChecks(settings.check) : [])],
    exempt: [...(given.exempt ?? []), ...(settings.exempt ? parseExemptions(settings.exempt) : [])],
    timeout: settings.timeout ?? given.timeout,
    vcd: vcd && tagged(vcd, tag),
    profile: profile && tagged(profile, tag),
    uart: uart?.kind === 'file' ? { ...uart, path: tagged(uart.path, tag) } : uart,
    // The coverage file belongs to the whole run.
    coverage: undefined,
  };
}

/** pins.vcd becomes pins.TAG.vcd. */
function tagged(path: string, tag: string): string {
  const extension = extname(path);
  return tag === '' ? path : `${path.slice(0, path.length - extension.length)}.${tag}${extension}`;
}

function symbolFiles({ target }: Machine, { image }: TestOptions): string[] {
  return image !== undefined && target.firmware.image?.format === 'elf' ? [image] : [];
}

/** One image with no line table does not keep its test from running. */
function recordCoverage({ target, log }: Machine): CoverageRecorder | undefined {
  try {
    return new CoverageRecorder(target);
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
  const path = join(options.saveFailures, `${job.tag || parse(job.script).name}.snapshot`);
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
  const { image, board, boardFlags, gdb = GDB_NAMES[0] } = options;
  const inputs = [image ?? [], '--snapshot', snapshot, board ? ['--board', board] : []].flat();
  const serve = ['rc10001', 'serve', '--stdio', ...inputs, ...boardFlags, ...checkFlags(options)];
  const attach = pipeTarget(serve);
  const program = GDB_NAMES.find((name) => name === parse(gdb).name) ?? gdb;
  return [program, ...symbolFiles(machine, options), '-ex', attach]
    .map((word) => shellWord(word))
    .join(' ');
}
