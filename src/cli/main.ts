import { isMainThread } from 'node:worker_threads';
import { InputError } from '../formats/input-error.js';
import { optionsOf } from './command.js';
import { COMMANDS } from './commands.js';
import { ExitCode, exitWhenFlushed } from './exit.js';
import { parseCommandLine } from './parse.js';
import { completer, help } from './usage.js';

async function runCommand(argv: readonly string[]): Promise<number> {
  try {
    const call = parseCommandLine(argv);
    if (call.wants === 'run')
      return await call.command.run(optionsOf(call.command, call.given), call.given);
    if (call.wants === 'version') console.log((await import('./package.js')).packageVersion());
    else if (call.wants === 'help') console.log(await help(COMMANDS, call.topic));
    else await completer(COMMANDS).parseAsync(argv);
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
  void import('../testing/worker-thread.js').then(({ takeJobs }) => takeJobs());
}
