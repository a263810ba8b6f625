import { fieldOf } from '../../registers/spec.js';
import { TIME_FIELDS } from './registers.js';

/** How TIM counts: as a number of steps that wraps around, packed into 32 bits. */
export interface Counting {
  readonly wrap: number;
  toSteps(time: number): number;
  fromSteps(steps: number): number;
}

export const BINARY: Counting = {
  wrap: 2 ** 32,
  toSteps: (time) => time,
  fromSteps: (steps) => steps,
};

const DIGITS = [
  { field: TIME_FIELDS.MS, weight: 1, base: 10 },
  { field: TIME_FIELDS.SEC, weight: 10, base: 60 },
  { field: TIME_FIELDS.MIN, weight: 600, base: 60 },
  { field: TIME_FIELDS.HR, weight: 36_000, base: 24 },
  { field: TIME_FIELDS.DAY, weight: 864_000, base: 2048 },
];

export const CALENDAR: Counting = {
  wrap: 2048 * 864_000,
  toSteps: (time) =>
    DIGITS.reduce((sum, { field, weight }) => sum + fieldOf(time, field) * weight, 0),
  fromSteps: (steps) =>
    DIGITS.reduce((time, { field, weight, base }) => {
      return time + (Math.floor(steps / weight) % base) * 2 ** field.lsb;
    }, 0),
};

/** False for a value that counting never gives, such as 61 seconds. */
export function isValid(counting: Counting, time: number): boolean {
  return counting.fromSteps(counting.toSteps(time)) === time;
}
