import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import { quote } from '../../formats/text.js';
import type { Pacer } from '../../host/pacer.js';

export interface MonitorContext {
  readonly target: Target;
  readonly pacer: Pacer;
  /** Throws if another client controls the chip. */
  requireControl(): void;
}

export interface MonitorCommand {
  /** One word or more. */
  readonly name: string;
  /** Its arguments, such as "ADDRESS [COUNT]". Their number is checked against this; "..." allows any. */
  readonly usage: string;
  readonly help: string;
  /** Gives the text to show, or throws an InputError. `rest` is the arguments as they were typed. */
  run(args: readonly string[], context: MonitorContext, rest: string): string;
}

/** One of a few words, in any letter case. */
export function choose<Word extends string>(text: string, words: readonly Word[]): Word {
  const word = words.find((each) => each.toLowerCase() === text.toLowerCase());
  if (word === undefined) throw new InputError(`${quote(text)} is not one of: ${words.join(', ')}`);
  return word;
}

/** A decimal or 0x number that fits in `bits` bits. */
export function parseValue(text: string, bits = 32): number {
  const value = /^(0x[0-9a-f]+|\d+)$/i.test(text) ? Number(text) : NaN;
  if (!(value < 2 ** bits)) throw new InputError(`${quote(text)} is not a number of up to ${bits} bits`);
  return value;
}

/** Rows with their columns aligned. */
export function table(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row.at(column)?.length ?? 0));
  const widths = rows[0].map((_, column) => width(column));
  return rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join('  ').trimEnd()).join('\n');
}
