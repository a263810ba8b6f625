import type { Observer } from '../hooks.js';
import { type Code, i32, i64 } from '../wasm/code.js';
import { COUNTERS_START, MAX_COUNTERS } from '../wasm/layout.js';

/** Instructions that ran in a row, newest first. */
export interface RetiredRun {
  readonly address: number;
  readonly taken: boolean;
  readonly before: RetiredRun | undefined;
}

/** Counts for coverage. Translated code adds one to a counter that stands for a whole run. */
export class Counters {
  private runs: RetiredRun[] = [];
  private readonly counts: BigUint64Array;

  constructor(memory: WebAssembly.Memory) {
    this.counts = new BigUint64Array(memory.buffer, COUNTERS_START, MAX_COUNTERS);
  }

  get used(): number {
    return this.runs.length;
  }

  increment(retired: RetiredRun): Code {
    const offset = COUNTERS_START + (this.runs.push(retired) - 1) * 8;
    const at = i32.const(0);
    return i64.store(at, offset, i64.add(i64.load(at, offset), i64.const(1)));
  }

  /** Reports the counts, and starts them again from zero. */
  deliver(observers: readonly Observer[]): void {
    this.runs.forEach((newest, index) => {
      const times = Number(this.counts[index]);
      if (times === 0) return;
      this.counts[index] = 0n;
      for (let retired: RetiredRun | undefined = newest; retired; retired = retired.before) {
        const taken = retired.taken ? times : 0;
        for (const observer of observers) observer.retiredMany?.(retired.address, times, taken);
      }
    });
  }

  /** For when no code that uses the counters is left, and they have been delivered. */
  release(): void {
    this.runs = [];
  }
}
