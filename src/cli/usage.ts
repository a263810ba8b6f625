import yargs from 'yargs';
import { InputError } from '../formats/input-error.js';
import { type Call, COMMANDS, positionalName } from './commands.js';
import { packageVersion } from './package.js';

const WIDEST = 100;

/** The whole command line, with help and the version, which give undefined. A mistake is an InputError. */
export async function parseOrExplain(argv: readonly string[]): Promise<Call | undefined> {
  let call: Call | undefined;
  const parser = yargs(argv)
    .scriptName('rc10001')
    .locale('en')
    .version(packageVersion())
    .alias('help', 'h')
    .strict()
    .exitProcess(false)
    .wrap(Math.min(WIDEST, process.stdout.columns || WIDEST))
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'dot-notation': false,
      'parse-positional-numbers': false,
      'populate--': true,
    })
    .fail((message) => {
      const cause = message.startsWith('Not enough non-option')
        ? 'name the file to work on'
        : message;
      throw new InputError(`${cause}; see "rc10001 --help"`.replace(/\s*\n\s*/g, ' '));
    });

  for (const entry of COMMANDS) {
    const { command } = await entry.load();
    const usage = `${entry.name} ${entry.positional ?? ''}`.trim();
    parser.command(
      entry === COMMANDS[0] ? [usage, '$0'] : usage,
      entry.summary,
      (builder) => {
        if (entry.positional)
          builder.positional(positionalName(entry), {
            type: 'string',
            describe: command.positional,
          });
        return builder.options(command.flags).example(command.examples);
      },
      (values) => void (call = { command, values }),
    );
  }
  parser.parseSync();
  return call;
}
