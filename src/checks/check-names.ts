import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

export const CHECK_NAMES = [
  'undefined',
  'null',
  'code',
  'stack',
  'heap',
  'race',
  'interrupt',
  'chip',
] as const;

export type CheckName = (typeof CHECK_NAMES)[number];

/** A function or variable that some checks leave alone. */
export interface Exemption {
  readonly name: string;
  readonly checks: readonly CheckName[];
}

/** Whether any of these checks has to see every instruction. */
export function needsShadow(checks: readonly CheckName[]): boolean {
  return checks.some((check) => check !== 'interrupt' && check !== 'chip');
}

/** Reads `all`, or names with commas. */
export function parseChecks(list: string): CheckName[] {
  const names = list.split(',').map((name) => name.trim());
  const unknown = names.find(
    (name) => name !== 'all' && !CHECK_NAMES.some((each) => each === name),
  );
  if (unknown !== undefined) {
    throw new InputError(
      `there is no check called ${quote(unknown)}; give all, or some of ${CHECK_NAMES.join(',')}`,
    );
  }
  return CHECK_NAMES.filter((check) => names.includes(check) || names.includes('all'));
}

/** Reads names with commas. `NAME=CHECK` exempts from one check alone. */
export function parseExemptions(list: string): Exemption[] {
  return list.split(',').map((item) => {
    const [name, check = 'all'] = item.split(/=(?=[\w ]*$)/).map((part) => part.trim());
    if (name === '') throw new InputError('name a function or a variable, as in ram_test');
    return { name, checks: parseChecks(check) };
  });
}
