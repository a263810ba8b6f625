// The chip cannot undo an instruction, so going back means replaying forwards from a checkpoint.
// A reverse step first finds where the last few instructions began, by stepping through the end
// of the latest burst, and then replays up to the last of them. A reverse continue replays a window
// that ends at the present position, with breakpoints on, and keeps the last hit. A window with no
// hit is followed by a larger, earlier one; a window with very many is halved.
import type { DebugAccess } from '../probe.js';
import type { Stop } from '../stop.js';
import type { Checkpoint } from './checkpoints.js';
import type { History } from './history.js';
import { isBefore, type Position } from './position.js';
import type { StopDetector, Replayer, Task } from './replayer.js';

interface Hit {
  readonly stop: Stop;
  /** Where a run forwards would stop for it. */
  readonly position: Position;
}

const HISTORY_START: Stop = { reason: 'history-start' };
/** In cycles: how much is stepped through to find where instructions start, at first and later. */
const FIRST_TRACE_WINDOW = 8;
const TRACE_WINDOW = 128;
/** In cycles: how much is searched at first. */
const FIRST_WINDOW = 1 << 12;
const GROWTH = 16;
/** Only the last hit counts, so a stretch with more than this many is bisected. */
const MAX_HITS = 64;

/** Runs backwards, by replaying what came before and noting where it could have stopped. */
export class Backward {
  /** How far back a search has found nothing. That is where to stop if it is cancelled. */
  frontier: Checkpoint | undefined;
  /** The starts of some consecutive instructions, kept because one step back leads to another. */
  private starts: number[] = [];

  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
    private readonly replayer: Replayer,
  ) {
    history.rewritten.on(() => (this.starts = []));
  }

  /** With a detector, it stays put if the instruction to undo has touched a watchpoint. */
  *step(detector: StopDetector | undefined): Task<Stop> {
    const { history, replayer } = this;
    const origin = history.position;
    const place = yield* this.placeBefore(origin);
    yield* replayer.goTo(place ?? history.checkpoints.first);
    if (place === undefined) return HISTORY_START;
    if (detector === undefined) return { reason: 'step' };
    const hit = (yield* this.search(origin, detector)).findLast(isWatch);
    yield* replayer.goTo(hit ? origin : place);
    return hit?.stop ?? { reason: 'step' };
  }

  /**
   * Goes back to the latest breakpoint, or to just after the latest watched access. With `earliest`,
   * history is taken to start there.
   */
  *run(detector: StopDetector, earliest?: Position): Task<Stop> {
    const { history, replayer } = this;
    const floorBelow = (end: Checkpoint): Position | undefined => {
      const before = history.checkpoints.before(end);
      if (earliest === undefined || (before && isBefore(earliest, before))) return before;
      return isBefore(earliest, end) ? earliest : undefined;
    };
    let end = (this.frontier = history.checkpoint());
    let latest: Hit | undefined;
    for (let window = FIRST_WINDOW; ; window *= GROWTH) {
      const floor = latest?.position ?? floorBelow(end);
      if (floor === undefined) break;
      const span = end.time - floor.time;
      const reach = latest ? Math.max(Math.floor(span / 2), FIRST_WINDOW) : window;
      yield* replayer.goTo(reach < span ? history.log.startOf(end.time - reach) : floor);
      // One long instruction can cover the whole window.
      if (!isBefore(history.position, end)) yield* replayer.goTo(floor);
      const start = history.checkpoint();
      const hits = yield* this.search(end, detector);
      latest = hits.at(-1) ?? latest;
      if (hits.length === 0) this.frontier = end = start;
      if (hits.length > 0 ? hits.length < MAX_HITS : latest && !isBefore(latest.position, end))
        break;
    }
    yield* replayer.goTo(latest?.position ?? earliest ?? history.checkpoints.first);
    // gdb takes the access to be still ahead, and steps back over it by itself.
    if (latest && isWatch(latest)) yield* replayer.tick();
    return latest?.stop ?? HISTORY_START;
  }

  /** Goes to a cycle, after its inputs and in front of the instruction that starts at it. */
  *to(time: number): Task<Stop> {
    const { log, present } = this.history;
    const goal = log.beforeRelease({ time, inputs: log.startOf(time + 1).inputs });
    yield* this.replayer.goTo(time < present.time ? goal : present);
    // gdb would take a trap for the end of one step of many, and go on.
    return { reason: 'interrupt' };
  }

  /** The hits from here up to `end`, or the first `MAX_HITS` of them. */
  private *search(end: Position, detector: StopDetector): Task<Hit[]> {
    const { history, replayer, chip } = this;
    const hits: Hit[] = [];
    while (hits.length < MAX_HITS) {
      const stop = yield* replayer.runTo(end, detector);
      const { position } = history;
      if (stop === undefined || !isBefore(position, end)) break;
      hits.push({ stop, position });
      const atMark = history.log.timeAt(position.inputs) === position.time;
      if (atMark && history.log.isMark(position.inputs)) history.cursor++;
      else if (stop.reason === 'breakpoint' || stop.reason === 'watchpoint')
        chip.backdoor.passOver(stop.reason);
    }
    return hits;
  }

  /** Where the chip was before the latest instruction or exception entry. */
  private *placeBefore({ time, inputs }: Position): Task<Position | undefined> {
    const { log } = this.history;
    for (let index = inputs - 1; index >= log.start && log.timeAt(index) === time; index--) {
      if (log.isMark(index)) return log.beforeRelease({ time, inputs: index });
    }
    if (this.starts.indexOf(time) < 1) yield* this.traceInstructions();
    const start = this.starts.findLast(
      (each, index) => each < time && index < this.starts.length - 1,
    );
    if (start === undefined) return undefined;
    return log.beforeRelease({ time: start, inputs: log.startOf(start + 1).inputs });
  }

  /** Steps through the last instructions that the core has run, which a sleep may have followed. */
  private *traceInstructions(): Task {
    const { history, replayer, chip } = this;
    const { checkpoints, log } = history;
    const shortest = this.starts[0] === chip.sim.now ? TRACE_WINDOW : FIRST_TRACE_WINDOW;
    this.starts = [];
    let end = log.startOf(chip.sim.now);
    while (chip.backdoor.lastBurst.end <= checkpoints.first.time) {
      const from = checkpoints.before(end);
      if (from === undefined) return;
      yield* replayer.approach(end, from);
      end = log.startOf(from.time);
    }
    const burst = chip.backdoor.lastBurst;
    const starts: number[] = [];
    for (let length = shortest; starts.length === 0; length *= GROWTH) {
      yield* replayer.goTo(log.startOf(Math.max(burst.start, burst.end - length)));
      while (chip.sim.now < burst.end) {
        starts.push(chip.sim.now);
        yield* replayer.tick();
      }
    }
    this.starts = [...starts, burst.end];
  }
}

function isWatch({ stop }: Hit): boolean {
  return stop.reason === 'watchpoint';
}
