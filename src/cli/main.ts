#!/usr/bin/env node
import { InputError } from '../formats/input-error.js';
import { parsePlain } from './commands.js';
import { ExitCode, exitWhenFlushed } from './exit.js';

async function main(argv: readonly string[]): Promise<number> {
  const call =
    (await parsePlain(argv)) ?? (await (await import('./usage.js')).parseOrExplain(argv));
  return call === undefined ? ExitCode.Success : call.command.run(call.values);
}

// A reader that has gone, such as `head`, is no reason for a stack trace.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});
try {
  await exitWhenFlushed(await main(process.argv.slice(2)));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  process.stderr.write(`rc10001: ${error.message}\n`);
  await exitWhenFlushed(ExitCode.BadInput);
}
