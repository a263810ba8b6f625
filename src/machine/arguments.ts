// Users of the library and authors of devices may write plain JavaScript, so each argument is
// checked as a file's contents would be.
import { inspect } from 'node:util';
import { z } from 'zod';
import { pinName, suggestion } from '../board/names.js';
import { UART_ERRORS, UART_PACES } from '../board/stimulus.js';
import type { Chip } from '../chip/chip.js';
import type { Pad } from '../chip/pads/pad.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import type { Data, Duration } from './devices/types.js';

export const TEXT = z.string();
export const LEVEL = z.literal([0, 1], 'expected 0 or 1');
export const ADDRESS = integer(0, 2 ** 32 - 1);
export const SIZE = z.literal([1, 2, 4], 'expected 1, 2 or 4');
/** By their size in bytes, signed or unsigned. */
export const VALUES: Readonly<Record<number, z.ZodType>> = {
  1: integer(-(2 ** 7), 2 ** 8 - 1),
  2: integer(-(2 ** 15), 2 ** 16 - 1),
  4: integer(-(2 ** 31), 2 ** 32 - 1),
};
export const FUNCTION = z.custom((value) => typeof value === 'function', 'expected a function');
export const DURATION = z.string("expected a time with its unit, like '1.5ms' or '100cycles'");
export const PATH_OR_BYTES = z.union([TEXT, z.instanceof(Uint8Array)], 'expected a path or bytes');
export const DATA = z.union(
  [TEXT, z.instanceof(Uint8Array), z.array(integer(0, 255))],
  'expected text, a Uint8Array or an array of bytes',
);
export const UART_OPTIONS = options({ error: z.enum(UART_ERRORS), pace: z.enum(UART_PACES) });

export function integer(least: number, most: number): z.ZodInt {
  const expected = `expected a whole number from ${least} to ${most}`;
  return z.int(expected).min(least, expected).max(most, expected);
}

/** An object whose keys are all optional. A misspelt one is refused. */
export function options(shape: z.ZodRawShape): z.ZodType {
  const keys = Object.keys(shape);
  const error = (issue: z.core.$ZodRawIssue): string => {
    if (issue.code !== 'unrecognized_keys') return 'expected an object';
    const [key] = issue.keys;
    return `unknown key ${key}; ${suggestion(key, keys, `the keys are ${keys.join(', ')}`)}`;
  };
  return z.strictObject(shape, { error }).partial();
}

/** Throws an InputError that starts with `what`, unless the value suits the schema. */
export function check(what: string, schema: z.ZodType, value: unknown): void {
  if (schema.safeParse(value).success) return;
  const issue = schema.safeParse(value, { reportInput: true }).error?.issues[0];
  if (issue === undefined) return;
  const where = [what, ...issue.path.map(String)].join('.');
  const message = issue.message.replace(/^Invalid [a-z ]+[:.] |, received \w+$/g, '');
  const given = issue.code === 'unrecognized_keys' ? '' : `, not ${show(issue.input)}`;
  throw new InputError(`${where}: ${message[0].toLowerCase()}${message.slice(1)}${given}`);
}

/** A value in a few words, on one line. */
export function show(value: unknown): string {
  const limits = { depth: 0, maxArrayLength: 4, maxStringLength: 40, breakLength: Infinity };
  return inspect(value, limits).split('\n')[0];
}

export function bytesOf(data: Data): Uint8Array {
  check('data', DATA, data);
  return typeof data === 'string' ? new TextEncoder().encode(data) : Uint8Array.from(data);
}

export function cyclesOf(duration: Duration, crystalHz: number): number {
  check('duration', DURATION, duration);
  return parseDuration(duration, crystalHz);
}

/** The pin that a user means. */
export function padNamed({ pads }: Chip, name: string): Pad {
  check('pin', TEXT, name);
  const pad = pads.find(pinName(name));
  if (pad === undefined) throw new Error(`the package has no pin ${name}`);
  return pad;
}
