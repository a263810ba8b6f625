import yargs, { type Argv } from 'yargs';
import type { Command } from './command.js';
import { COMMANDS, type Entry, positionalName } from './commands.js';

const WIDEST = 100;
const EXAMPLES = [
  'Write a project, debug it and test it:',
  '  rc10001 init blinky',
  '  make -C blinky',
  '  rc10001 serve blinky/build/firmware.elf',
  '  rc10001 test blinky/test',
];

/** The help for one command, or for the program. */
export async function help(topic: Entry | undefined): Promise<string> {
  const parser = yargs()
    .scriptName('rc10001')
    .locale('en')
    .help(false)
    .version(false)
    .wrap(Math.min(WIDEST, process.stdout.columns || WIDEST));
  if (topic !== undefined) return describe(parser, topic, (await topic.load()).command);

  for (const entry of COMMANDS) parser.command(usageOf(entry), entry.summary);
  const ending = 'With no command, it is serve. "rc10001 COMMAND --help" lists its flags.';
  const text = await parser
    .usage("$0 COMMAND [flags]\n\nA GDB server over a simulation of RelChip's RC10001")
    .option('help', { describe: 'Show help' })
    .option('version', { describe: 'Show the version' })
    .epilogue(ending)
    .getHelp();
  return [text, '', ...EXAMPLES].join('\n');
}

async function describe(parser: Argv, entry: Entry, command: Command): Promise<string> {
  const argument = command.positional ? `\n\n${positionalName(entry)}: ${command.positional}` : '';
  parser.usage(`$0 ${usageOf(entry)}\n\n${entry.summary}${argument}`);
  for (const [name, { operand, describe, shownDefault }] of Object.entries(command.flags)) {
    parser.option(operand ? `${name} ${operand}` : name, {
      describe: shownDefault ? `${describe}. Default: ${shownDefault}` : describe,
    });
  }
  // They are not wrapped, so that they can be copied.
  const examples = command.examples.map(([line, what]) => `  ${what}:\n    rc10001 ${line}`);
  return [await parser.getHelp(), '', 'Examples:', ...examples].join('\n');
}

function usageOf({ name, positional = '' }: Entry): string {
  return `${name} ${positional}`.trim();
}
