/** The name is also the failure's type in JUnit. */
export type FailureKind =
  | 'expectation'
  | 'crash'
  /** A finding of `--check`. */
  | 'check'
  | 'exit-code'
  | 'timeout'
  | 'gdb-error'
  /** The test could not start. */
  | 'set-up'
  | 'interrupted';

export interface Failure {
  readonly kind: FailureKind;
  /** One line, which begins with the script's file and line where there is one. */
  readonly message: string;
  readonly details: readonly string[];
}

export interface TestResult {
  /** The script's path as it was given, and its seed if `--seeds` has given it one. */
  readonly name: string;
  readonly failure?: Failure;
  /** How many expectations held. */
  readonly checks: number;
  readonly cycles: number;
  /** Simulated, for people to read. */
  readonly time: string;
  /** By the wall clock. */
  readonly seconds: number;
  /** The firmware's. */
  readonly output: Uint8Array;
  /** What gdb printed. */
  readonly transcript: string;
  /** The simulator's warnings. */
  readonly log: string;
}

/** The result of a test of which nothing is known but why it failed. */
export function bareFailure(name: string, kind: FailureKind, message: string): TestResult {
  const nothing = { checks: 0, cycles: 0, time: '0 s', seconds: 0, transcript: '', log: '' };
  return { name, failure: { kind, message, details: [] }, output: new Uint8Array(), ...nothing };
}
