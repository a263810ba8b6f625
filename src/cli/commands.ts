import { parseArgs } from 'node:util';
import type { Command, Values } from './command.js';

export interface Entry {
  readonly name: string;
  /** Its one positional argument, if it has one: `<needed>`, `[optional]`, or with `..` for many. */
  readonly positional?: string;
  readonly summary: string;
  /** Each command's code is read only when it is wanted. */
  load(): Promise<{ readonly command: Command }>;
}

export interface Call {
  readonly command: Command;
  readonly values: Values;
}

/** The first is the default. */
export const COMMANDS: readonly Entry[] = [
  {
    name: 'serve',
    positional: '[image]',
    summary: 'Start the GDB server',
    load: () => import('./commands/serve.js'),
  },
  {
    name: 'run',
    positional: '[image]',
    summary: 'Run firmware without a debugger, until it exits',
    load: () => import('./commands/run.js'),
  },
  {
    name: 'test',
    positional: '<scripts..>',
    summary: 'Run gdb scripts as tests',
    load: () => import('./commands/test.js'),
  },
  {
    name: 'init',
    positional: '[folder]',
    summary: 'Write a firmware project that builds, debugs with F5 and has a test',
    load: () => import('./commands/init.js'),
  },
  {
    name: 'svd',
    summary: "Print the chip's CMSIS-SVD",
    load: () => import('./commands/svd.js'),
  },
  {
    name: 'boot-image',
    positional: '<image>',
    summary: "Write an image in the boot ROM's record format",
    load: () => import('./commands/boot-image.js'),
  },
];

export function positionalName({ positional = '' }: Entry): string {
  return positional.replace(/[<>[\].]/g, '');
}

/**
 * Reads a well-formed command line without yargs, which takes longer to load than the whole
 * simulator. Anything else, such as a mistake or --help, gives undefined and is left to yargs.
 */
export async function parsePlain(argv: readonly string[]): Promise<Call | undefined> {
  const named = COMMANDS.find(({ name }) => name === argv[0]);
  const entry = named ?? COMMANDS[0];
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const args = argv.slice(named ? 1 : 0, end);
  if (!named && args.some((word) => word === 'help' || COMMANDS.some(({ name }) => name === word)))
    return undefined;

  const { command } = await entry.load();
  let parsed;
  try {
    parsed = parseArgs({ args, options: command.flags, allowPositionals: true });
  } catch {
    return undefined;
  }
  const { positionals } = parsed;
  const { positional = '' } = entry;
  const many = positional.includes('..');
  if (positionals.length < (positional.startsWith('<') ? 1 : 0)) return undefined;
  if (!many && positionals.length > (positional === '' ? 0 : 1)) return undefined;
  const given = {
    [positionalName(entry)]: many ? positionals : positionals[0],
    '--': argv.slice(end + 1),
  };
  return { command, values: { ...parsed.values, ...given } };
}
