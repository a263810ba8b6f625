import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { withContext } from '../formats/error-context.js';
import { parseImage } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { type Coverage, mergeCoverage } from '../formats/lcov.js';
import { closeAll, makeFolder, sameFile } from '../host/files.js';
import { announce, type Log } from '../host/log.js';
import { readImageFile } from '../host/read-image.js';
import { readBoard } from '../machine/create.js';
import { checkOutputs, openOutput, outputsOf } from '../machine/outputs.js';
import { gdbProgram } from './gdb-program.js';
import type { TestOptions } from './options.js';
import { Progress } from './progress.js';
import { junitOf, summarize } from './report.js';
import { findScripts, planTests, runSuite } from './suite.js';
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
  await checkInputs(options);
  const gdb = gdbProgram(options.gdb);
  prepareOutputs(options, all);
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
    coverageFile.write(coverageReport(coverage, (message) => log.warn(message)));
  }
  closeAll([() => junitFile?.close(), () => coverageFile?.close()]);
  return results.every(({ failure }) => failure === undefined);
}

/** Refuses a bad board or image once, where otherwise every test would fail on it. */
async function checkInputs(options: TestOptions): Promise<void> {
  const { image, base, boot } = options;
  await readBoard(options);
  if (image === undefined) return;
  const bytes = readImageFile(image);
  if (boot === undefined) parseImage(bytes, { name: image, base });
}

/** Makes the folders of the files to write. In `--junit *.gdb`, the first script would be one. */
function prepareOutputs(options: TestOptions, scripts: readonly string[]): void {
  const { saveFailures, junit } = options;
  const outputs = { ...outputsOf(options), junit };
  checkOutputs(options, outputs);
  if (saveFailures !== undefined) withContext('--save-failures', () => makeFolder(saveFailures));
  for (const [flag, path] of Object.entries(outputs)) {
    if (path === undefined) continue;
    if (/\.gdb$/i.test(path) || scripts.some((script) => sameFile(path, script)))
      throw new InputError(`--${flag}: writing ${path} would destroy a script; name another file`);
    withContext(`--${flag}`, () => makeFolder(dirname(path)));
  }
}
