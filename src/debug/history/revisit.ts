import type { DebugAccess } from '../probe.js';
import type { Checkpoint } from './checkpoints.js';
import type { History } from './history.js';
import { Divergence, horizon, Replayer } from './replayer.js';

const SLICE_MS = 8;
const STRIDE = { approaching: 1 << 17, watched: 1 << 12 };

/** Whoever listens to the chip while a stretch is replayed. */
interface Watcher {
  /** These two enclose each slice of the stretch. */
  begin(): void;
  end(): void;
  /** Asked now and then in between. False ends the visit. */
  more(): boolean;
}

/**
 * Replays a stretch of history for a watcher, while the core is halted. After each slice the chip
 * is back where it was, so a debugger never finds it anywhere else.
 */
export class Revisit {
  /** The stretch, as far as history holds it. */
  readonly start: number;
  /** False once history has been changed, or has failed to replay. */
  valid = true;
  readonly close: () => void;
  private readonly end: number;
  private readonly replayer: Replayer;
  private reached: Checkpoint | undefined;

  /** History must be recording. */
  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
    from: number,
    to: number,
  ) {
    this.start = Math.max(from, history.checkpoints.first.time);
    this.end = Math.min(to, history.present.time);
    this.replayer = new Replayer(chip, history);
    this.close = history.rewritten.on(() => (this.valid = false));
  }

  /** True when it is over. */
  advance(watcher: Watcher): boolean {
    const { history, start } = this;
    // The oldest history may have been given up meanwhile.
    this.valid &&= history.checkpoints.first.time <= start;
    if (!this.valid || start >= this.end) return true;
    return this.chip.backdoor.keepingHalt(() => history.visit(() => this.resume(watcher)));
  }

  private resume(watcher: Watcher): boolean {
    const { history, start } = this;
    try {
      history.restore(this.reached ?? history.checkpoints.nearest(history.log.startOf(start)));
      const over = this.replaySlice(watcher);
      if (!over) this.reached = history.checkpoint();
      return over;
    } catch (error) {
      if (!(error instanceof Divergence)) throw error;
      this.valid = false;
      return true;
    }
  }

  private replaySlice(watcher: Watcher): boolean {
    const { sim } = this.chip;
    const deadline = performance.now() + SLICE_MS;
    while (sim.now < this.start) {
      this.stride(STRIDE.approaching, this.start);
      if (performance.now() > deadline) return false;
    }
    watcher.begin();
    try {
      do {
        this.stride(STRIDE.watched, this.end);
        if (!watcher.more() || sim.now >= this.end) return true;
      } while (performance.now() < deadline);
      return false;
    } finally {
      watcher.end();
    }
  }

  private stride(cycles: number, limit: number): void {
    const goal = this.history.log.startOf(Math.min(limit, horizon(this.chip, cycles)));
    Array.from(this.replayer.runTo(goal));
  }
}
