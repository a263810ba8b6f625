import yargs, { type Argv } from 'yargs';
import { type Command, positionalName } from './command.js';

const WIDEST = 100;
const EXAMPLES = [
  'Write a project, debug it and test it:',
  '  rc10001 init blinky',
  '  make -C blinky',
  '  rc10001 serve blinky/build/firmware.elf',
  '  rc10001 test blinky/test',
];

/** The help for one command, or for the program. */
export async function help(commands: readonly Command[], topic?: Command): Promise<string> {
  const parser = program().wrap(Math.min(WIDEST, process.stdout.columns || WIDEST));
  if (topic !== undefined) return describe(parser, topic);

  for (const command of commands) parser.command(usageOf(command), command.summary);
  const ending = 'With no command, it is serve. "rc10001 COMMAND --help" lists its flags.';
  const text = await parser
    .usage("$0 COMMAND [flags]\n\nA GDB server over a simulation of RelChip's RC10001")
    .option('help', { describe: 'Show help' })
    .option('version', { describe: 'Show the version' })
    .epilogue(ending)
    .getHelp();
  return [text, '', ...EXAMPLES].join('\n');
}

/** Prints a shell's completion script, and answers that script's questions. */
export function completer(commands: readonly Command[]): Argv {
  const parser = program().exitProcess(false).completion('completion', false);
  for (const { name, summary, flags } of commands) {
    const options = Object.entries(flags).map(
      ([flag, { describe }]) => [flag, { describe }] as const,
    );
    parser.command(name, summary, Object.fromEntries(options));
  }
  return parser;
}

function program(): Argv {
  return yargs().scriptName('rc10001').locale('en').help(false).version(false);
}

async function describe(parser: Argv, command: Command): Promise<string> {
  const { positional, summary } = command;
  const argument = positional ? `\n\n${positionalName(command)}: ${positional.describe}` : '';
  parser.usage(`$0 ${usageOf(command)}\n\n${summary}${argument}`);
  for (const [name, { operand, describe, shownDefault }] of Object.entries(command.flags)) {
    parser.option(operand ? `${name} ${operand}` : name, {
      describe: shownDefault ? `${describe}. Default: ${shownDefault}` : describe,
    });
  }
  // The examples are not wrapped, so that they can be copied.
  const examples = command.examples.map(([line, what]) => `  ${what}:\n    rc10001 ${line}`);
  return [await parser.getHelp(), '', 'Examples:', ...examples].join('\n');
}

function usageOf({ name, positional }: Command): string {
  return `${name} ${positional?.usage ?? ''}`.trim();
}
