import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

/** `type` and `default` are for Node's `parseArgs`, and the rest for help. */
export interface Flag {
  readonly type: 'string' | 'boolean';
  readonly describe: string;
  /** What stands for its value, such as FILE. */
  readonly operand?: string;
  readonly default?: string;
  readonly shownDefault?: string;
}

export type Flags = Readonly<Record<string, Flag>>;
/** The command line as parsed, by the flags' names. Read it with `flag` and `isSet`. */
export type Values = Readonly<Record<string, unknown>>;

export interface Command {
  /** The help for the positional argument, if there is one. */
  readonly positional?: string;
  readonly flags: Flags;
  readonly examples: readonly [command: string, description: string][];
  /** Gives the exit code. Bad input is an InputError. */
  run(values: Values): Promise<number> | number;
}

export function valued(operand: string, describe: string, shownDefault?: string): Flag {
  return { type: 'string', operand, describe, shownDefault };
}

export function switched(describe: string): Flag {
  return { type: 'boolean', describe };
}

export function isSet(values: Values, name: string): boolean {
  return values[name] === true;
}

export function text(values: Values, name: string): string | undefined {
  const value = values[name];
  return typeof value === 'string' ? value : undefined;
}

/** A parser of whole numbers from 1 to `most`. */
export function countUpTo(most: number): (text: string) => number {
  return (given) => {
    const count = Number(given);
    if (Number.isInteger(count) && count >= 1 && count <= most) return count;
    throw new InputError(`${quote(given)} is not a number from 1 to ${most}`);
  };
}

/** A flag's value, if it was given. A refusal by `parse` is made to name the flag. */
export function flag<Value>(
  values: Values,
  name: string,
  parse: (text: string) => Value,
): Value | undefined {
  const given = text(values, name);
  try {
    return given === undefined ? undefined : parse(given);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`--${name}: ${error.message}`) : error;
  }
}

export function lacking(command: string, what: string): InputError {
  return new InputError(`name the ${what} to work on; ${seeHelp(command)}`);
}

export function seeHelp(command: string): string {
  return `see "rc10001 ${command} --help"`;
}
