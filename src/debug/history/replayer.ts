import type { DebugAccess } from '../probe.js';
import { DFSR } from '../../chip/coresight/halting.js';
import type { Stop } from '../stop.js';
import type { Checkpoint } from './checkpoints.js';
import type { History } from './history.js';
import type { BkptMark } from './input-log.js';
import { isBefore, type Position } from './position.js';

/** Work that pauses often, so that sockets can be served meanwhile. */
export type Task<Result = void> = Generator<void, Result, void>;

/** Decides whether a replay is to stop: at a halt with these causes, or in front of a BKPT. */
export interface StopDetector {
  atHalt(causes: number): Stop | undefined;
  atMark(mark: BkptMark): Stop | undefined;
}

/** The replay has taken another course than the run did. */
export class Divergence extends Error {}

const CYCLES_PER_PAUSE = 1 << 17;
const INPUTS_PER_PAUSE = 256;
/** A long replay leaves a checkpoint this far short of its goal, for the steps back that follow. */
const CHECKPOINT_LEAD = 1 << 12;
const LONG_REPLAY = CHECKPOINT_LEAD * 8;

/** Moves the chip about in its history, by restoring checkpoints and replaying the input log. */
export class Replayer {
  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
  ) {}

  /** A goal in the middle of an instruction is passed, up to the end of that instruction. */
  *goTo(goal: Position): Task {
    const { position, checkpoints } = this.history;
    const from = checkpoints.nearest(goal);
    const onTheWay = !isBefore(position, from) && !isBefore(goal, position);
    yield* this.approach(goal, onTheWay ? undefined : from);
  }

  /** Replays up to a goal, from a checkpoint or else from where the chip is. */
  *approach(goal: Position, from: Checkpoint | undefined): Task {
    const { history } = this;
    if (from !== undefined) history.restore(from);
    if (goal.time - this.chip.sim.now > LONG_REPLAY) {
      yield* this.runTo(history.log.startOf(goal.time - CHECKPOINT_LEAD));
      history.checkpoint();
    }
    yield* this.runTo(goal);
  }

  /** Replays forwards. Without a detector, nothing stops it. */
  *runTo(goal: Position, detector?: StopDetector): Task<Stop | undefined> {
    const { chip, history } = this;
    const { log } = history;
    const nextInput = (): number =>
      history.cursor < goal.inputs ? log.timeAt(history.cursor) : Infinity;
    for (;;) {
      while (nextInput() <= chip.sim.now) {
        const entry = log.at(history.cursor);
        if (typeof entry !== 'string') chip.backdoor.reapply(() => chip.sim.inputs.apply(entry));
        else {
          const stop = detector?.atMark(entry);
          if (stop !== undefined) return stop;
        }
        if (++history.cursor % INPUTS_PER_PAUSE === 0) yield;
      }
      if (chip.sim.now >= goal.time) return undefined;

      const until = Math.min(goal.time, nextInput(), horizon(chip, CYCLES_PER_PAUSE));
      const causes = history.spend(() => chip.backdoor.rerun(() => chip.run(until), !!detector));
      const stop = causes === 0 ? undefined : detector?.atHalt(causes);
      if (stop !== undefined) return stop;
      // The log moves the PC past each BKPT before the core can fetch it.
      if (causes & DFSR.BKPT) throw new Divergence();
      yield;
    }
  }

  /** Replays one instruction or exception entry, or one cycle of waiting. */
  tick(detector?: StopDetector): Task<Stop | undefined> {
    return this.runTo(this.history.log.startOf(this.chip.sim.now + 1), detector);
  }
}

/** A time to run up to that soon comes: a number of cycles away, or the end of a sleep. */
export function horizon(chip: DebugAccess, cycles: number): number {
  const { now, scheduler } = chip.sim;
  return Math.max(now + cycles, chip.backdoor.coreHasWork ? now : scheduler.nextTime);
}
