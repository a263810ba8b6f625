import { mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { InputError } from '../../formats/input-error.js';
import { type Coverage, mergeCoverage } from '../../formats/lcov.js';
import { parseDuration } from '../../formats/quantity.js';
import { quote } from '../../formats/text.js';
import { fileError, OutputFile, sameFile } from '../../host/files.js';
import { junitOf, summarize } from '../../testing/report.js';
import { findScripts, parseShard, planTests, runSuite } from '../../testing/suite.js';
import { countUpTo, flag, isSet, text, type Values } from '../command.js';
import { ExitCode, untilSignal } from '../exit.js';
import { StderrLog } from '../log.js';
import { checkMachineFlags, closeAll } from '../machine.js';
import { outputPath } from '../outputs.js';
import { DEFAULT_WALL_TIMEOUT } from './flags.js';
import { gdbProgram } from './gdb-program.js';
import { Progress } from './progress.js';
import { startWorker } from './worker.js';

const MAX_JOBS = 256;
const MS_PER_SECOND = 1000;

export async function runTests(values: Values): Promise<number> {
  const start = performance.now();
  const log = new StderrLog(values);
  const all = findScripts([values.scripts].flat().map(String));
  const tests = planTests(all, flag(values, 'shard', parseShard) ?? { index: 1, count: 1 });
  const scripts = tests.map(({ script }) => script);
  const wallMs = flag(values, 'wall-timeout', parseWallTime) ?? parseWallTime(DEFAULT_WALL_TIMEOUT);
  const jobs = flag(values, 'jobs', countUpTo(MAX_JOBS)) ?? availableParallelism();
  await checkMachineFlags(values);
  const gdb = gdbProgram(values);
  flag(values, 'save-failures', makeFolder);
  for (const name of ['vcd', 'profile']) flag(values, name, (path) => prepare(values, path, all));
  const [junitFile, coverageFile] = ['junit', 'coverage'].map((name) =>
    flag(values, name, (path) => new OutputFile(prepare(values, path, all))),
  );

  const interruption = new AbortController();
  void untilSignal().then(() => interruption.abort());
  const progress = new Progress(scripts, log, isSet(values, 'verbose'));
  let coverage: Coverage = new Map();
  await runSuite(tests, {
    gdb,
    wallMs,
    // Tests cannot share a port.
    jobs: text(values, 'uart')?.startsWith('tcp:') ? 1 : jobs,
    interrupted: interruption.signal,
    startWorker: () => startWorker({ values, gdb: gdb.path }),
    started: ({ script }) => progress.started(script),
    finished(_, outcome) {
      if (outcome.coverage) coverage = mergeCoverage([coverage, outcome.coverage]);
      progress.finished(outcome.result);
    },
  });

  const seconds = (performance.now() - start) / MS_PER_SECOND;
  const results = [...progress.results.values()];
  log.announce(summarize(results, tests.length, seconds));
  junitFile?.write(junitOf(scripts, progress.results, seconds));
  if (coverageFile !== undefined) {
    const { coverageReport } = await import('../../trace/coverage-report.js');
    coverageFile.write(coverageReport(coverage, (message) => log.write('warn', message)));
  }
  closeAll([() => junitFile?.close(), () => coverageFile?.close()]);
  if (interruption.signal.aborted) return untilSignal();
  return results.some(({ failure }) => failure) ? ExitCode.TestsFailed : ExitCode.Success;
}

/** Makes the folder of a file to write. In `--junit *.gdb`, the first script would be that file. */
function prepare(values: Values, path: string, scripts: readonly string[]): string {
  if (/\.gdb$/i.test(path) || scripts.some((script) => sameFile(path, script)))
    throw new InputError(`writing ${path} would destroy a script; name another file`);
  makeFolder(dirname(path));
  return outputPath(values, path);
}

function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw fileError('make', path, error);
  }
}

function parseWallTime(given: string): number {
  const ms = parseDuration(given, MS_PER_SECOND);
  if (ms > 0 && !/cycle/i.test(given)) return ms;
  throw new InputError(`${quote(given)} is not a length of real time; write it like 30s or 5min`);
}
