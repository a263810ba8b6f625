import type { Observer } from '../hooks.js';
import { type Code, i32, i64 } from '../wasm/code.js';
import { COUNTERS_START, MAX_COUNTERS } from '../wasm/layout.js';

/** Instructions that ran in a row, newest first. */
export interface Trail {
  readonly address: number;
  readonly taken: boolean;
  readonly before: Trail | undefined;
}

/** Counts for coverage. Translated code adds one to a counter that stands for a whole trail. */
export class Counters {
  private trails: Trail[] = [];
  private readonly counts: BigUint64Array;

  constructor(memory: WebAssembly.Memory) {
    this.counts = new BigUint64Array(memory.buffer, COUNTERS_START, MAX_COUNTERS);
  }

  get used(): number {
    return this.trails.length;
  }

  increment(trail: Trail): Code {
    const offset = COUNTERS_START + (this.trails.push(trail) - 1) * 8;
    const at = i32.const(0);
    return i64.store(at, offset, i64.add(i64.load(at, offset), i64.const(1)));
  }

  /** Reports the counts, and starts them again from zero. */
  deliver(observers: readonly Observer[]): void {
    this.trails.forEach((newest, index) => {
      const times = Number(this.counts[index]);
      if (times === 0) return;
      this.counts[index] = 0n;
      for (let trail: Trail | undefined = newest; trail; trail = trail.before) {
        const taken = trail.taken ? times : 0;
        for (const observer of observers) observer.retiredMany?.(trail.address, times, taken);
      }
    });
  }

  /** For when no code that uses the counters is left, and they have been delivered. */
  release(): void {
    this.trails = [];
  }
}
