// Settings and inputs for property tests. For a long run: FUZZ_RUNS=100 FUZZ_SEED=7 npx vitest run
import fc from 'fast-check';
import { expect } from 'vitest';
import { InputError } from '../../src/formats/input-error.js';

/** Options for `fc.assert`: a fixed seed, and `runs` times the factor in FUZZ_RUNS. */
export function fuzzOptions(runs = 100): { seed: number; numRuns: number } {
  return {
    seed: Number(process.env.FUZZ_SEED ?? 10001),
    numRuns: Math.ceil(runs * Number(process.env.FUZZ_RUNS ?? 1)),
  };
}

/** One change to a file: bytes put in the place of `removed` others. */
export interface Edit {
  offset: number;
  removed: number;
  bytes: number[];
}

/** A few changes between two offsets. Most keep the length, so that offsets in the file hold. */
export function edits(start: number, end: number): fc.Arbitrary<Edit[]> {
  const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));
  const offset = fc.noBias(fc.integer({ min: start, max: end - 1 }));
  const bytes = fc.array(byte, { minLength: 1, maxLength: 4 });
  const overwrite = fc.record({ offset, bytes }).map((e) => ({ ...e, removed: e.bytes.length }));
  const splice = fc.record({ offset, bytes, removed: fc.oneof(fc.nat(8), fc.nat(end)) });
  const edit = fc.oneof({ arbitrary: overwrite, weight: 15 }, { arbitrary: splice, weight: 1 });
  return fc.array(edit, { minLength: 1, maxLength: 4 });
}

export function applyEdits(original: Uint8Array, list: readonly Edit[]): Uint8Array {
  return list.reduce(
    (file, { offset, removed, bytes }) =>
      Buffer.concat([
        file.subarray(0, offset),
        Buffer.from(bytes),
        file.subarray(offset + removed),
      ]),
    original,
  );
}

/** The result of `parse`, or undefined if it refused with a one-line InputError. Else it throws. */
export function valueOrRefusal<Value>(parse: () => Value): Value | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof InputError && /^[^\r\n]+$/.test(error.message)) return undefined;
    throw error;
  }
}

/** Counts how inputs fare, because "a value or a refusal" also holds of code that refuses all. */
export class Tally {
  accepted = 0;
  refused = 0;

  valueOrRefusal<Value>(parse: () => Value): Value | undefined {
    const result = valueOrRefusal(() => ({ value: parse() }));
    if (result === undefined) this.refused++;
    else this.accepted++;
    return result?.value;
  }

  expectBoth(): void {
    expect(this.accepted, 'inputs accepted').toBeGreaterThan(0);
    expect(this.refused, 'inputs refused').toBeGreaterThan(0);
  }
}
