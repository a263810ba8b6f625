import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { quote } from '../formats/text.js';
import type { LogOptions } from '../host/log.js';
import type { MachineOptions } from '../machine/options.js';

/** How much is kept of each stream of a test: the firmware's output, the log and gdb's. */
export const KEPT_OUTPUT = 1 << 20;

export interface Shard {
  /** Counted from 1. */
  readonly index: number;
  readonly count: number;
}

/** The machine's options hold for every test, where a script's comments leave them open. */
export interface TestOptions extends MachineOptions, LogOptions {
  /** In simulated time, with its unit. */
  readonly timeout: string;
  /** In milliseconds. */
  readonly wallTimeout: number;
  readonly junit?: string;
  readonly jobs?: number;
  readonly shard?: Shard;
  /** Each script runs with the seeds from 1 to this. */
  readonly seeds?: number;
  readonly gdb?: string;
  readonly saveFailures?: string;
  readonly verbose?: boolean;
  /** As they were typed, the flags that a server needs to open a failed test's snapshot. */
  readonly boardFlags: readonly string[];
}

export function parseShard(text: string): Shard {
  const [index, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InputError(`${quote(text)} is not a shard; write 2/4 for the second of four`);
}

export function parseWallTime(given: string): number {
  const ms = parseDuration(given, 1000);
  if (ms > 0 && !/cycle/i.test(given)) return ms;
  throw new InputError(`${quote(given)} is not a length of real time; write it like 30s or 5min`);
}
