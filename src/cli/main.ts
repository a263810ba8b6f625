#!/usr/bin/env node
import yargs, { type Argv } from 'yargs';
import { InputError } from '../formats/input-error.js';
import type { Command } from './command.js';
import { ExitCode, exitWhenFlushed } from './exit.js';
import { packageVersion } from './version.js';

interface Entry {
  readonly usage: string;
  readonly isDefault?: boolean;
  readonly summary: string;
  /** Each command's code is read only when it is wanted. */
  load(): Promise<{ readonly command: Command }>;
}

const COMMANDS: readonly Entry[] = [
  {
    usage: 'serve [image]',
    isDefault: true,
    summary: 'Start the GDB server',
    load: () => import('./commands/serve.js'),
  },
  {
    usage: 'run <image>',
    summary: 'Run firmware without a debugger, until it exits',
    load: () => import('./commands/run.js'),
  },
  {
    usage: 'svd',
    summary: "Print the chip's CMSIS-SVD",
    load: () => import('./commands/svd.js'),
  },
  {
    usage: 'boot-image <image>',
    summary: "Write an image in the boot ROM's record format",
    load: () => import('./commands/boot-image.js'),
  },
];

function nameOf({ usage }: Entry): string {
  return usage.split(' ')[0];
}

function declare({ flags, examples, image }: Command, builder: Argv): Argv {
  if (image !== undefined) builder.positional('image', { type: 'string', describe: image });
  return builder.options(flags).example(examples);
}

async function main(argv: readonly string[]): Promise<number> {
  let code: number = ExitCode.Success;
  const parser = yargs(argv)
    .scriptName('rc10001')
    .locale('en')
    .version(packageVersion())
    .alias('help', 'h')
    .strict()
    .exitProcess(false)
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'dot-notation': false,
      'duplicate-arguments-array': false,
      'parse-positional-numbers': false,
      'populate--': true,
    })
    .fail((message: string | null, error: Error | undefined) => {
      if (error !== undefined && error.name !== 'YError') throw error;
      if (message?.startsWith('Not enough non-option')) message = 'name the file to work on';
      throw new InputError(
        `${message ?? error?.message}; see "rc10001 --help"`.replace(/\s*\n\s*/g, ' '),
      );
    });
  parser.wrap(Math.min(100, process.stdout.columns || 100));
  const named = COMMANDS.some((entry) => nameOf(entry) === argv[0]);
  for (const entry of COMMANDS) {
    // yargs cannot wait for an import while it prints help, so load whatever may be meant now.
    const mayBeMeant = argv.includes(nameOf(entry)) || (entry.isDefault && !named);
    const command = mayBeMeant ? (await entry.load()).command : undefined;
    parser.command(
      entry.isDefault ? [entry.usage, '$0'] : entry.usage,
      entry.summary,
      (builder) => (command === undefined ? builder : declare(command, builder)),
      async (values) => {
        code = await (await entry.load()).command.run(values);
      },
    );
  }
  await parser.parseAsync();
  return code;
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
