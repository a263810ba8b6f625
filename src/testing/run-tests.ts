import { availableParallelism } from 'node:os';
import { type Coverage, mergeCoverage } from '../formats/lcov.js';
import { closeAll } from '../host/files.js';
import { announce, type Log } from '../host/log.js';
import { readBoard } from '../machine/create.js';
import { openOutput } from '../machine/outputs.js';
import { readProgram } from '../machine/read-program.js';
import { gdbProgram } from './gdb-program.js';
import type { TestOptions } from './options.js';
import { Progress } from './progress.js';
import { junitOf, summarize } from './report.js';
import { findScripts, planTests, runSuite } from './suite.js';
import { prepareOutputs } from './test-files.js';
import { startWorker } from './worker-thread.js';

/** Runs the scripts that `paths` name, writes the reports, and says whether none has failed. */
export async function runTests(
  paths: readonly string[],
  options: TestOptions,
  log: Log,
  interrupted: AbortSignal,
): Promise<boolean> {
  const start = performance.now();
  const all = findScripts(paths);
  const tests = planTests(all, options.shard ?? { index: 1, count: 1 }, options.seeds);
  const names = tests.map(({ name }) => name);
  // A bad board or image is refused once, where otherwise every test would fail on it.
  await readBoard(options);
  readProgram(options);
  const gdb = gdbProgram(options.gdb);
  await prepareOutputs(tests, all, options);
  const [junitFile, coverageFile] = (['junit', 'coverage'] as const).map((flag) =>
    options[flag] === undefined ? undefined : openOutput(flag, options[flag]),
  );

  const progress = new Progress(names, log, options);
  let coverage: Coverage = new Map();
  await runSuite(tests, {
    gdb,
    wallMs: options.wallTimeout,
    // Tests cannot share a port.
    jobs: options.uart?.kind === 'tcp' ? 1 : (options.jobs ?? availableParallelism()),
    interrupted,
    startWorker: () => startWorker({ ...options, gdb: gdb.path }),
    started: ({ name }) => progress.started(name),
    finished(_, report) {
      if (report.coverage) coverage = mergeCoverage([coverage, report.coverage]);
      progress.finished(report.result);
    },
  });

  const seconds = (performance.now() - start) / 1000;
  const results = [...progress.results.values()];
  announce(log, summarize(results, tests.length, seconds));
  junitFile?.write(junitOf(tests, progress.results, seconds));
  if (coverageFile !== undefined) {
    const { coverageReport } = await import('../trace/coverage-report.js');
    coverageFile.write(coverageReport(coverage, (message) => log.warn(message), options.sourceMap));
  }
  closeAll([() => junitFile?.close(), () => coverageFile?.close()]);
  return results.every(({ failure }) => failure === undefined);
}
