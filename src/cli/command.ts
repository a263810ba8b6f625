import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

export interface Flag<Value = unknown> {
  readonly describe: string;
  /** What stands for its value, such as FILE. A switch has none. */
  readonly operand?: string;
  /** The text that stands in when the flag is not given. */
  readonly default?: string;
  /** What help gives as the default. */
  readonly shownDefault?: string;
  /** Whether each use adds to a list. Otherwise the last counts. */
  readonly repeatable?: boolean;
  /** Bad text is an InputError. */
  parse(text: string): Value;
}

export type Flags = Readonly<Record<string, Flag>>;

type CamelCase<Name> = Name extends `${infer Head}-${infer Tail}`
  ? `${Head}${Capitalize<CamelCase<Tail>>}`
  : Name;

type ValueOf<One extends Flag> = One extends { repeatable: true }
  ? ReturnType<One['parse']>[]
  : ReturnType<One['parse']>;

/** The parsed value of each flag. Only one with a default is sure to have one. */
export type Options<Table extends Flags> = {
  readonly [Name in keyof Table as CamelCase<Name>]:
    ValueOf<Table[Name]> | (Table[Name] extends { default: string } ? never : undefined);
};

/** A command line as it was typed. */
export interface Arguments {
  /** By the flags' names, with the defaults. A switch is `true`. */
  readonly flags: Readonly<Partial<Record<string, string | string[] | true>>>;
  readonly positionals: readonly string[];
  /** The words after `--`. */
  readonly rest: readonly string[];
}

export interface Command<Table extends Flags = Flags> {
  readonly name: string;
  readonly summary: string;
  /** `usage` is `<needed>` or `[optional]`, with `..` for many. */
  readonly positional?: { readonly usage: string; readonly describe: string };
  readonly flags: Table;
  readonly examples: readonly [command: string, description: string][];
  /** Gives the exit code. Bad input is an InputError. */
  run(options: Options<Table>, given: Arguments): Promise<number> | number;
}

export function defineCommand<Table extends Flags>(command: Command<Table>): Command {
  return command as Command;
}

export function valued<Value>(
  operand: string,
  describe: string,
  parse: (text: string) => Value,
  shownDefault?: string,
): Flag<Value> {
  return { operand, describe, parse, shownDefault };
}

export function defaulted<Value>(
  text: string,
  flag: Flag<Value>,
): Flag<Value> & { default: string } {
  return { ...flag, default: text, shownDefault: text };
}

export function repeated<Value>(flag: Flag<Value>): Flag<Value> & { repeatable: true } {
  return { ...flag, describe: `${flag.describe}; may be repeated`, repeatable: true };
}

export function switched(describe: string): Flag<boolean> {
  return { describe, parse: () => true };
}

/** Parses each flag's text, once. A refusal names the flag. */
export function optionsOf({ flags }: Command, given: Arguments): Options<Flags> {
  const entries = Object.entries(given.flags).map(([name, text]) => [
    name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
    withContext(`--${name}`, () =>
      Array.isArray(text)
        ? text.map((each) => flags[name].parse(each))
        : flags[name].parse(String(text)),
    ),
  ]);
  return Object.fromEntries(entries) as Options<Flags>;
}

/** A parser of whole numbers from 1 to `most`. */
export function countUpTo(most: number): (text: string) => number {
  return (given) => {
    const count = Number(given);
    if (Number.isInteger(count) && count >= 1 && count <= most) return count;
    throw new InputError(`${quote(given)} is not a number from 1 to ${most}`);
  };
}

export function positionalName({ positional }: Command): string {
  return positional?.usage.replace(/[<>[\].]/g, '') ?? '';
}

export function lacking(command: string, what: string): InputError {
  return new InputError(`name the ${what} to work on; ${seeHelp(command)}`);
}

export function seeHelp(command: string): string {
  return `see "rc10001 ${command} --help"`;
}
