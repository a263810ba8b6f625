// Reads the command line. yargs takes longer to load than the whole simulator, so it only does help.
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { suggestion } from '../board/names.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';
import { type Command, type Flags, lacking, seeHelp, type Values } from './command.js';
import { COMMANDS, type Entry, positionalName } from './commands.js';

export type Call =
  | { readonly wants: 'run'; readonly command: Command; readonly values: Values }
  | { readonly wants: 'help'; readonly topic: Entry | undefined }
  | { readonly wants: 'version' };

interface GivenFlag {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

const NAMES = COMMANDS.map(({ name }) => name);

/** A mistake is an InputError. */
export async function parseCommandLine(argv: readonly string[]): Promise<Call> {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const words = argv.slice(0, end);
  if (words[0] === 'help' || words.includes('--help') || words.includes('-h'))
    return { wants: 'help', topic: words.map(entryOf).find(Boolean) };
  if (words.includes('--version')) return { wants: 'version' };

  const entry = await takeCommand(words);
  const { command } = await entry.load();
  const { values, positionals, flags } = split(words, command.flags);
  for (const flag of flags) await checkFlag(flag, entry, command.flags);
  const positional = { [positionalName(entry)]: positionalOf(entry, positionals) };
  return { wants: 'run', command, values: { ...values, ...positional, '--': argv.slice(end + 1) } };
}

function entryOf(word: string | undefined): Entry | undefined {
  return COMMANDS.find(({ name }) => name === word);
}

/** Takes the command's name out of `words`, where flags may come ahead of it. */
async function takeCommand(words: string[]): Promise<Entry> {
  const [fallback] = COMMANDS;
  const entry = words.map(entryOf).find(Boolean);
  if (entry !== undefined) {
    const { firstAt } = split(words, (await entry.load()).command.flags);
    if (words[firstAt] === entry.name) {
      words.splice(firstAt, 1);
      return entry;
    }
  }
  const [first = ''] = words;
  if (!/^[a-z][a-z-]*$/i.test(first) || existsSync(first)) return fallback;
  const remedy = suggestion(first, NAMES, `the commands are ${NAMES.join(', ')}`);
  throw new InputError(`${quote(first)} is neither a command nor a file; ${remedy}`);
}

function split(
  args: string[],
  options: Flags,
): { values: Values; positionals: string[]; flags: GivenFlag[]; firstAt: number } {
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const flags = tokens.filter((token) => token.kind === 'option');
  const firstAt = tokens.find(({ kind }) => kind === 'positional')?.index ?? -1;
  // "-port" is read as four flags of one letter.
  const named = flags.map((flag) => ({ ...flag, rawName: args[flag.index].split('=')[0] }));
  return { values, positionals, flags: named, firstAt };
}

async function checkFlag(given: GivenFlag, entry: Entry, flags: Flags): Promise<void> {
  const { name, rawName, value, inlineValue } = given;
  if (!Object.hasOwn(flags, name))
    throw new InputError(`${entry.name} has no flag ${rawName}; ${await remedyFor(given, entry)}`);
  const { type, operand } = flags[name];
  if (type === 'boolean' && value !== undefined)
    throw new InputError(`${rawName} takes no value; give it alone, or leave it out`);
  if (type === 'string' && (value === undefined || (!inlineValue && value.startsWith('--'))))
    throw new InputError(`${rawName} needs a value; write ${rawName} ${operand}`);
}

async function remedyFor({ name, rawName }: GivenFlag, entry: Entry): Promise<string> {
  const flagsOf = async (each: Entry): Promise<string[]> =>
    Object.keys((await each.load()).command.flags);
  const owners: string[] = [];
  for (const other of COMMANDS) if ((await flagsOf(other)).includes(name)) owners.push(other.name);
  if (owners.length > 0) return `it is for ${owners.join(' and ')}`;

  const own = await flagsOf(entry);
  const letters = rawName.replace(/^-+/, '');
  const begun = own.filter((flag) => flag.startsWith(letters));
  if (begun.length === 1) return `did you mean --${begun[0]}?`;
  return suggestion(letters, own, seeHelp(entry.name)).replace('mean ', 'mean --');
}

function positionalOf(entry: Entry, words: string[]): string | string[] | undefined {
  const { name, positional = '' } = entry;
  if (words.length === 0 && positional.startsWith('<')) throw lacking(name, positionalName(entry));
  if (positional.includes('..')) return words;
  const extra = words.at(positional === '' ? 0 : 1);
  if (extra === undefined) return words.at(0);
  const takes = positional === '' ? 'no argument' : `one ${positionalName(entry)}`;
  throw new InputError(
    `${name} takes ${takes}, and ${quote(extra)} is extra; ${seeHelp(entry.name)}`,
  );
}
