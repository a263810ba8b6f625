// The core makes all of an instruction's accesses at the cycle at which it starts, and then pays
// their cycles. The timeline gives each access a place within those cycles, one after another, and
// makes its edges as time passes. An edge is made one crystal cycle late and backdated: only then is
// it known whether the next instruction keeps the bus busy, and ECLK can rise in mid-cycle.

import type { Clock, ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import type { Simulation } from '../../../sim/simulation.js';
import { accessShape, type BusAccess, lengthOf, type Levels, levelsIn } from './access.js';
import type { BusPins } from './bus-pins.js';

interface Entry {
  /** The tick of its address cycle. */
  readonly start: number;
  access: BusAccess;
}

interface TimelineState {
  /** The access that is on the pins, and those that follow it. */
  queue: Entry[];
  /** The tick of the next edge of ECLK, which ends in a half for a rising one. Null at rest. */
  edge: number | null;
}

/** Accesses that wait for their cycles on the pins, in ticks of the system clock. */
export class Timeline {
  private readonly state: TimelineState;
  private readonly clock: Clock;
  private readonly event: ClockEvent;

  constructor(
    private readonly sim: Simulation,
    part: Part,
    private readonly pins: BusPins,
    /** Whether the core still waits for a stalled access. */
    private readonly coreWaits: () => boolean,
  ) {
    this.clock = part.clock;
    this.state = part.state<TimelineState>('timeline', { queue: [], edge: null }, (is) => ({
      queue: is.list(is.record({ start: is.time, access: accessShape(is) }), 256),
      edge: is.nullable(is.number(0, Number.MAX_SAFE_INTEGER)),
    }));
    this.event = sim.crystal.event(`${part.name}.edge`, () => this.makeEdges(), { first: true });
    part.onReset(() => {
      this.event.cancel();
      pins.beginCycle([]);
    });
    part.onRestore(() => this.restore());
  }

  /** The first tick at which the pins are free. */
  get free(): number {
    const last = this.state.queue.at(-1);
    return last === undefined ? 0 : last.start + lengthOf(last.access);
  }

  /** The access that is waiting for EWAIT, if any. */
  get stalled(): BusAccess | undefined {
    const last = this.state.queue.at(-1)?.access;
    return last?.waits === null ? last : undefined;
  }

  /** With true, edges do not keep the chip from being idle. */
  set background(background: boolean) {
    this.event.background = background;
  }

  /** Call this as an instruction begins, if accesses may be added for it once it has ended. */
  wake(): void {
    const { state } = this;
    const { ticks } = this.clock;
    if (this.event.pending && state.edge !== null && state.edge <= ticks) return;
    state.edge = ticks;
    this.schedule();
  }

  /** Places an access at a tick, or as soon after it as the pins are free. */
  add(access: BusAccess, earliest: number): void {
    if (this.stalled !== undefined) this.endStall(this.clock.ticks);
    this.state.queue.push({ start: Math.max(earliest, this.free), access });
    this.wake();
  }

  /** Ends the stalled access at a tick: with the data of `outcome`, or else with none. */
  endStall(tick: number, outcome?: BusAccess): void {
    const entry = this.state.queue[this.state.queue.length - 1];
    const waits = Math.max(outcome?.waits ?? 0, tick - entry.start - 1);
    entry.access = { ...(outcome ?? entry.access), waits, latency: waits, aborted: !outcome };
  }

  private makeEdges(): void {
    const { state, sim, clock, pins } = this;
    const { now } = sim;
    // A damaged snapshot could otherwise ask for every edge since power-on.
    if (state.edge !== null && state.edge < clock.ticks - 1) state.edge = clock.ticks - 1;
    while (state.edge !== null && clock.timeOf(state.edge) < now) {
      const { edge } = state;
      const instant = Math.max(clock.timeOf(edge), now - 1);
      if (edge % 1 === 0) {
        const levels = this.advanceTo(edge);
        sim.backdate(instant, () => pins.beginCycle(levels));
      } else {
        state.edge = Math.ceil(edge);
        sim.backdate(instant, () => pins.raiseClock());
      }
    }
    this.schedule();
  }

  /** Moves on to the cycle that begins at a tick, and gives its levels. */
  private advanceTo(tick: number): Levels {
    const { state } = this;
    const { queue } = state;
    if (this.stalled !== undefined && !this.coreWaits()) this.endStall(tick);
    while (queue.length > 0 && queue[0].start + lengthOf(queue[0].access) <= tick) queue.shift();
    const entry = queue.at(0);
    if (entry === undefined || entry.start > tick) {
      state.edge = entry?.start ?? null;
      return [];
    }
    state.edge = tick + 0.5;
    return levelsIn(entry.access, tick - entry.start);
  }

  private schedule(): void {
    const { edge } = this.state;
    this.event.at(edge === null ? Infinity : Math.floor(this.clock.timeOf(edge)) + 1);
  }

  /** The pins are as the latest edge left them. */
  private restore(): void {
    const { queue, edge } = this.state;
    const entry = queue.at(0);
    const cycle = edge === null || entry === undefined ? -1 : Math.ceil(edge) - 1 - entry.start;
    if (entry === undefined || cycle < 0) this.pins.restore([], false);
    else this.pins.restore(levelsIn(entry.access, cycle), Number.isInteger(edge));
  }
}
