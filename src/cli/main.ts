import { isMainThread } from 'node:worker_threads';
import { InputError } from '../formats/input-error.js';
import { ExitCode, exitWhenFlushed } from './exit.js';
import { parseCommandLine } from './parse.js';

async function runCommand(argv: readonly string[]): Promise<number> {
  try {
    const call = await parseCommandLine(argv);
    if (call.wants === 'run') return await call.command.run(call.values);
    if (call.wants === 'version') console.log((await import('./package.js')).packageVersion());
    else console.log(await (await import('./usage.js')).help(call.topic));
    return ExitCode.Success;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    process.stderr.write(`rc10001: ${error.message}\n`);
    return ExitCode.BadInput;
  }
}

if (isMainThread) {
  // A reader that has gone, such as `head`, is no reason for a stack trace.
  process.stdout.on('error', () => {});
  process.stderr.on('error', () => {});
  void runCommand(process.argv.slice(2)).then(exitWhenFlushed);
} else {
  void import('./testing/worker.js').then(({ takeJobs }) => takeJobs());
}
