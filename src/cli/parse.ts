// Reads the command line with yargs, and words its mistakes so that each names a remedy.
import { existsSync } from 'node:fs';
import yargs from 'yargs';
import { suggestion } from '../board/names.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';
import { type Arguments, type Command, lacking, positionalName, seeHelp } from './command.js';
import { COMMANDS } from './commands.js';

export type Call =
  | { readonly wants: 'run'; readonly command: Command; readonly given: Arguments }
  | { readonly wants: 'help'; readonly topic: Command | undefined }
  | { readonly wants: 'version' }
  | { readonly wants: 'completions' };

/** yargs is given every command's flags, since flags may come ahead of the command's name. */
const ALL_FLAGS = COMMANDS.flatMap(({ flags }) => Object.entries(flags));

/** Every value stays text until its own flag parses it. */
const PARSER_CONFIGURATION = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'nargs-eats-options': true,
  'parse-numbers': false,
  'parse-positional-numbers': false,
  'unknown-options-as-args': true,
};

/** A mistake is an InputError. */
export function parseCommandLine(argv: readonly string[]): Call {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const words = argv.slice(0, end);
  if (words[0] === '--get-yargs-completions') return { wants: 'completions' };
  if (words[0] === 'help' || words.includes('--help') || words.includes('-h'))
    return { wants: 'help', topic: words.map(commandNamed).find(Boolean) };
  if (words.includes('--version')) return { wants: 'version' };

  const parser = yargs()
    .locale('en')
    .help(false)
    .version(false)
    .fail(() => {});
  for (const [name, { operand }] of ALL_FLAGS)
    parser.option(name, operand ? { type: 'string', nargs: 1 } : { type: 'boolean', nargs: 0 });
  const parsed = parser.parserConfiguration(PARSER_CONFIGURATION).parseSync(words);

  // Unknown flags are among these, until `checkFlags` refuses them.
  const positionals = parsed._.map(String).filter((word) => !/^-./.test(word));
  const command = takeCommand(positionals, words[0]);
  checkFlags(command, words);
  checkPositionals(command, positionals);
  const flags: Record<string, Arguments['flags'][string]> = {};
  for (const [name, flag] of Object.entries(command.flags)) {
    const uses = [parsed[name] ?? flag.default ?? []].flat() as string[];
    if (uses.length > 0) flags[name] = flag.repeatable ? uses : uses.at(-1);
  }
  return { wants: 'run', command, given: { flags, positionals, rest: argv.slice(end + 1) } };
}

function commandNamed(word: string | undefined): Command | undefined {
  return COMMANDS.find(({ name }) => name === word);
}

/** Takes the command's name, if there is one, off the front of the positional arguments. */
function takeCommand(positionals: string[], firstWord = ''): Command {
  const command = commandNamed(positionals.at(0));
  if (command !== undefined) positionals.shift();
  else if (/^[a-z][a-z-]*$/i.test(firstWord) && !existsSync(firstWord)) {
    const names = COMMANDS.map(({ name }) => name);
    const remedy = suggestion(firstWord, names, `the commands are ${names.join(', ')}`);
    throw new InputError(`${quote(firstWord)} is neither a command nor a file; ${remedy}`);
  }
  return command ?? COMMANDS[0];
}

/** yargs's own complaints do not say how a flag was typed, or which command has it. */
function checkFlags(command: Command, words: readonly string[]): void {
  for (let index = 0; index < words.length; index++) {
    const [, typed, inline] = /^(-[^=]+)(=.*)?$/s.exec(words[index]) ?? [];
    if (typed === undefined) continue;
    const name = typed.replace(/^--/, '');
    if (!Object.hasOwn(command.flags, name))
      throw new InputError(`${command.name} has no flag ${typed}; ${remedyFor(name, command)}`);
    const { operand } = command.flags[name];
    if (!operand && inline)
      throw new InputError(`${typed} takes no value; give it alone, or leave it out`);
    if (operand && !inline && (words.at(++index) ?? '--').startsWith('--'))
      throw new InputError(`${typed} needs a value; write ${typed} ${operand}`);
  }
}

function remedyFor(name: string, command: Command): string {
  const owners = COMMANDS.filter(({ flags }) => Object.hasOwn(flags, name));
  if (owners.length > 0) return `it is for ${owners.map((owner) => owner.name).join(' and ')}`;
  const own = Object.keys(command.flags);
  const letters = name.replace(/^-+/, '');
  const begun = own.filter((flag) => flag.startsWith(letters));
  if (begun.length === 1) return `did you mean --${begun[0]}?`;
  return suggestion(letters, own, seeHelp(command.name)).replace('mean ', 'mean --');
}

function checkPositionals(command: Command, words: readonly string[]): void {
  const { name, positional } = command;
  const usage = positional?.usage ?? '';
  if (words.length === 0 && usage.startsWith('<')) throw lacking(name, positionalName(command));
  const extra = usage.includes('..') ? undefined : words.at(positional ? 1 : 0);
  if (extra === undefined) return;
  const takes = positional ? `one ${positionalName(command)}` : 'no argument';
  throw new InputError(`${name} takes ${takes}, and ${quote(extra)} is extra; ${seeHelp(name)}`);
}
