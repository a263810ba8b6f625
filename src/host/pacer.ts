// The pacer ties simulated time to the wall clock. It works in slices of a few milliseconds, one to
// a turn of the event loop, so that sockets are served in between. An anchor pairs a moment of the
// wall clock with a cycle, which gives each slice its goal: the cycle that is due by now. A slice
// advances towards that in chunks, and reads the clock after each. The pacer then goes on at once
// if it is behind, sets a timer if it is ahead, and schedules nothing if the simulation cannot run.
import { Emitter } from '../sim/emitter.js';

/** A simulation as the pacer sees it. Times are in cycles. */
export interface Paced {
  readonly now: number;
  /** Cycles in a simulated second. */
  readonly frequency: number;
  readonly canAdvance: boolean;
  /** Nothing happens before this time, unless an input comes. `Infinity` when it is idle. */
  readonly quietUntil: number;
  /** Whether the mere passing of time will end the run. */
  readonly hasDeadline: boolean;
  /** While this is true it is not making new time pass, and gets all the speed that there is. */
  readonly unpaced?: boolean;
  /** May return early. */
  advance(until: number): void;
}

/** Sockets are served between slices. */
const SLICE_MS = 4;
/** How long to rest when ahead of the wall clock: with work to come, and at most. */
const SHORT_REST_MS = 10;
const LONG_REST_MS = 20;
/** A simulation that falls further behind than this does not race to catch up. */
const MAX_LAG_MS = 100;
/** The clock is read after each chunk, whose size follows what a cycle costs at the moment. */
const CHUNK = { least: 1 << 8, most: 1 << 18, targetMs: 1 };

/** Runs a simulation in short slices against the wall clock, and costs nothing while it cannot run. */
export class Pacer {
  /** Fires between two instructions, each time that the simulation has been advanced. */
  readonly advanced = new Emitter();
  /** Fires after a slice that has left the simulation idle. */
  readonly idled = new Emitter();
  /** Fires with what a slice has thrown. With no listener, that is an uncaught exception. */
  readonly failed = new Emitter<unknown>();
  private multiple: number;
  private chunk = CHUNK.least;
  /** Whether the latest slice left the simulation idle. */
  private idle = false;
  /** A moment of the wall clock, and the cycle that belongs to it. */
  private anchor: { wall: number; cycle: number; speed: number } | undefined;
  private sliceIsDue = false;
  private timer: NodeJS.Timeout | undefined;
  private readonly holds = new Set<object>();

  /** `speed` is a multiple of real time, or `Infinity`. `defer` waits for the event loop's turn. */
  constructor(
    private readonly paced: Paced,
    speed: number,
    private readonly defer: (task: () => void) => unknown = setImmediate,
  ) {
    this.multiple = speed;
  }

  get speed(): number {
    return this.multiple;
  }

  set speed(speed: number) {
    this.multiple = speed;
    this.wake();
  }

  /** Call when the simulation may have something new to do. */
  wake(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.sliceIsDue) return;
    this.sliceIsDue = true;
    this.defer(() => {
      this.sliceIsDue = false;
      this.runSlice();
    });
  }

  /** Call when the simulation starts again, so that the time for which it stood is not made up. */
  restart(): void {
    this.anchor = undefined;
    this.wake();
  }

  /** Keeps the simulation still, as while its output is not read. Returns what lets it go on. */
  hold(): () => void {
    const hold = {};
    this.holds.add(hold);
    return () => {
      if (this.holds.delete(hold)) this.restart();
    };
  }

  /** Ends pacing for good. */
  close(): void {
    this.hold();
    clearTimeout(this.timer);
  }

  /** Advances the simulation at once, whatever the wall clock says. */
  advance(until: number): void {
    this.paced.advance(until);
    this.advanced.emit();
  }

  /** Runs a slice at once. */
  runSlice(): void {
    try {
      this.work();
    } catch (error) {
      if (!this.failed.hasListeners) throw error;
      this.failed.emit(error);
    }
  }

  private get runnable(): boolean {
    return this.holds.size === 0 && this.paced.canAdvance;
  }

  private work(): void {
    const { paced } = this;
    if (this.runnable && paced.unpaced) {
      this.advance(Infinity);
      return this.restart();
    }
    const start = performance.now();
    const goal = this.runnable ? this.goal(start) : paced.now;
    for (let wall = start; this.runnable && paced.now < goal && wall < start + SLICE_MS;) {
      const { quietUntil } = paced;
      // `idled` fires at the very cycle at which it became idle, whatever the speed.
      if (quietUntil !== Infinity) this.idle = false;
      else if (goal === Infinity || !this.idle) break;
      this.advance(Math.min(goal, Math.max(quietUntil, paced.now + this.chunk)));
      const before = wall;
      wall = performance.now();
      const factor = wall - before > CHUNK.targetMs ? 1 / 4 : 2;
      this.chunk = Math.max(CHUNK.least, Math.min(this.chunk * factor, CHUNK.most));
    }
    this.idle = paced.quietUntil === Infinity;
    if (this.runnable && this.idle) this.idled.emit();
    if (this.runnable) this.schedule(goal);
    else this.anchor = undefined;
  }

  /** At full speed an idle simulation stands still, or heads for its deadline in real time. */
  private get presentSpeed(): number {
    const { quietUntil, hasDeadline } = this.paced;
    return this.multiple === Infinity && quietUntil === Infinity && hasDeadline ? 1 : this.multiple;
  }

  /** The cycle that the simulation should have reached by now. */
  private goal(wall: number): number {
    const { now, frequency } = this.paced;
    const speed = this.presentSpeed;
    if (this.anchor?.speed !== speed) this.anchor = { wall, cycle: now, speed };
    if (speed === Infinity) return Infinity;
    const cyclesPerMs = (frequency * speed) / 1000;
    const goal = this.anchor.cycle + (wall - this.anchor.wall) * cyclesPerMs;
    const limit = now + Math.max(MAX_LAG_MS * cyclesPerMs, 1);
    if (goal > limit) this.anchor = { wall, cycle: limit, speed };
    return Math.floor(Math.min(goal, limit)) + 1;
  }

  private schedule(goal: number): void {
    const { now, quietUntil, frequency } = this.paced;
    const speed = this.presentSpeed;
    if (this.sliceIsDue || (speed === Infinity && quietUntil === Infinity)) return;
    if (now < goal) return this.wake();
    const quietMs = ((quietUntil - now) / (frequency * speed)) * 1000;
    this.timer = setTimeout(
      () => this.runSlice(),
      Math.max(SHORT_REST_MS, Math.min(quietMs, LONG_REST_MS)),
    );
  }
}
