import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

export const MAX_SEED = 2 ** 32 - 1;

export function parseSeed(text: string): number {
  const seed = /^\s*(\d+|0x[\da-f]+)\s*$/i.test(text) ? Number(text) : NaN;
  if (seed <= MAX_SEED) return seed;
  throw new InputError(`${quote(text)} is not a whole number from 0 to ${MAX_SEED}`);
}

/**
 * The values that a seed gives to what the chip leaves to chance. Each depends only on the seed, its
 * subject and a number, so there is no generator whose state would have to be saved.
 */
export class Chance {
  constructor(private readonly seed: number) {}

  /** Gives the 32 bits for each number of a subject, such as a memory's words. */
  of(subject: string): (index: number) => number {
    const key = [...subject].reduce(
      (sum, letter) => mix(sum + letter.charCodeAt(0)),
      mix(this.seed),
    );
    return (index) => mix(key ^ mix(index + GOLDEN_RATIO));
  }
}

const GOLDEN_RATIO = 0x9e37_79b9;

/** The finaliser of MurmurHash3: every bit of the result depends on every bit of the value. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85eb_ca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2_ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}
