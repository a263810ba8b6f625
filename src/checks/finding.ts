import { type Backtrace, describeCallers, describeTop } from '../program/backtrace.js';
import { printable } from '../program/source-place.js';
import type { CheckName } from './check-names.js';

/** What a check says of a mistake. */
export interface Explanation {
  /** What happened, with the variable or register by name. */
  readonly message: string;
  /** More that is known, such as where a value came from, a line for each. */
  readonly details?: readonly string[];
  /** Absent if the message has it. */
  readonly remedy?: string;
  /** The variable, register or heap block that the mistake concerns. */
  readonly subject?: string;
  /** Other instructions that have a part in it. Exempting one's function exempts the finding. */
  readonly involves?: readonly number[];
}

/** A mistake of the firmware's. */
export interface Finding extends Explanation {
  readonly check: CheckName;
  /** False for a warning, by a check that was not asked for. */
  readonly isError: boolean;
  readonly cycle: number;
  /** Its first frame is the culprit. */
  readonly backtrace: Backtrace;
}

/** The whole report, on several lines. */
export function describeFinding(finding: Finding): string {
  const { check, isError, message, details = [], remedy, backtrace } = finding;
  const lines = [
    `at ${describeTop(backtrace)}`,
    ...describeCallers(backtrace),
    ...details,
    ...(remedy === undefined ? [] : [`remedy: ${remedy}`]),
  ];
  const title = isError ? `Check failed (${check}): ${message}` : message;
  return [title, ...lines].map(printable).join('\n  ');
}
