import { InputError } from '../formats/input-error.js';

/** What both yargs and Node's own parser understand. */
export interface Flag {
  readonly type: 'string' | 'boolean';
  readonly describe: string;
  readonly requiresArg?: boolean;
  readonly default?: string;
  readonly defaultDescription?: string;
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

export function valued(describe: string, defaultDescription?: string): Flag {
  return { type: 'string', requiresArg: true, describe, defaultDescription };
}

export function switched(describe: string): Flag {
  return { type: 'boolean', describe };
}

export function isSet(values: Values, name: string): boolean {
  return values[name] === true;
}

/** Of a flag that is given twice, the last value counts. */
export function text(values: Values, name: string): string | undefined {
  const value: unknown = [values[name]].flat().at(-1);
  return typeof value === 'string' ? value : undefined;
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
