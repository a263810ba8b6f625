import type { DebugAccess } from '../probe.js';
import type { Stepper } from '../stepper.js';
import type { Stop } from '../stop.js';
import type { History } from './history.js';
import { isBefore, type Position } from './position.js';
import type { StopDetector, Replayer, Task } from './replayer.js';

/** Runs forwards in the past. Each action gives no stop if it reaches the present unfinished. */
export class Forward {
  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
    private readonly replayer: Replayer,
  ) {}

  /** It gives no stop at cycle `limit`, either. */
  run(limit: number, detector: StopDetector): Task<Stop | undefined> {
    const { present, log } = this.history;
    return this.replayer.runTo(limit <= present.time ? log.startOf(limit) : present, detector);
  }

  /** Steps follow what happened, into a handler too: a mask would change the past. */
  *step(stepper: Stepper, detector: StopDetector): Task<Stop | undefined> {
    const { history, replayer, chip } = this;
    for (;;) {
      const waiting = yield* this.toNextInstruction(detector, 'released');
      if (waiting !== undefined || this.atPresent) return waiting;
      const { now } = chip.sim;
      if (history.log.timeAt(history.cursor) === now) {
        // What is left of this cycle's inputs begins with a mark.
        history.cursor++;
      } else {
        const stop = yield* replayer.tick(detector);
        if (stop !== undefined) return stop;
        if (chip.backdoor.lastBurst.end <= now) continue;
      }
      const stop = yield* this.toNextInstruction(detector, 'halted');
      if (stop !== undefined) return stop;
      if (stepper.finished()) return { reason: 'step' };
    }
  }

  private get atPresent(): boolean {
    return !isBefore(this.history.position, this.history.present);
  }

  /** Applies inputs and sits out any sleep, until the core has something to do. */
  private *toNextInstruction(
    detector: StopDetector,
    core: 'halted' | 'released',
  ): Task<Stop | undefined> {
    const { history, replayer, chip } = this;
    const { log, present } = history;
    for (;;) {
      const time = chip.sim.now;
      let inputs = history.cursor;
      while (log.timeAt(inputs) === time && !log.isMark(inputs)) inputs++;
      const ready: Position = { time, inputs };
      const goal = core === 'halted' && isBefore(ready, present) ? log.beforeRelease(ready) : ready;
      yield* replayer.runTo(goal);
      if (log.timeAt(history.cursor) === time || this.atPresent || chip.backdoor.coreHasWork)
        return;

      const next = Math.min(chip.sim.scheduler.nextTime, log.timeAt(inputs), present.time);
      const stop = yield* replayer.runTo(log.startOf(next), detector);
      if (stop !== undefined) return stop;
    }
  }
}
