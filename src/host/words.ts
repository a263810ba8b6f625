// Values that people type, in flags and in monitor commands alike.
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

const SLOWEST = 1e-6;
const FASTEST = 1e9;

/** One of a few words, in any letter case. */
export function choose<Word extends string>(text: string, words: readonly Word[]): Word {
  const word = words.find((each) => each.toLowerCase() === text.toLowerCase());
  if (word === undefined) throw new InputError(`${quote(text)} is not one of: ${words.join(', ')}`);
  return word;
}

/** A decimal or 0x number that fits in `bits` bits. */
export function parseValue(text: string, bits = 32): number {
  const value = /^(0x[0-9a-f]+|\d+)$/i.test(text) ? Number(text) : NaN;
  if (!(value < 2 ** bits))
    throw new InputError(`${quote(text)} is not a number of up to ${bits} bits`);
  return value;
}

/** "0.5", "10x" or "max", as a multiple of real time. `max` is `Infinity`. */
export function parseSpeed(text: string): number {
  const plain = text.trim().toLowerCase();
  if (plain === 'max') return Infinity;
  const speed = Number(plain.replace(/x$/, ''));
  if (speed >= SLOWEST && speed <= FASTEST) return speed;
  throw new InputError(
    `${quote(text)} is not a speed; give a multiple of real time, such as 1 or 0.5, or max`,
  );
}

export function formatSpeed(speed: number): string {
  return speed === Infinity ? 'max' : `${speed}x real time`;
}
