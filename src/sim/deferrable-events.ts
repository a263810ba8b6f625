import type { Clock, ClockEvent } from './clock.js';
import type { Deferred, Scheduler } from './scheduler.js';

/** What a `DeferrableEvent` needs of its group. */
interface Deferral {
  readonly deferred: boolean;
  expect(tick: number): void;
}

/** A `ClockEvent` that leaves the scheduler's queue while its group is deferred. */
export class DeferrableEvent {
  /** The tick that it waits for while it is deferred. */
  deferredTick = Infinity;

  constructor(
    private readonly group: Deferral,
    readonly queued: ClockEvent,
    readonly handler: () => void,
  ) {}

  get pending(): boolean {
    return this.group.deferred ? this.deferredTick !== Infinity : this.queued.pending;
  }

  at(tick: number): void {
    if (!this.group.deferred) return this.queued.at(tick);
    this.deferredTick = tick;
    this.group.expect(tick);
  }

  cancel(): void {
    this.at(Infinity);
  }
}

/**
 * Events that need not end a burst while they can affect neither the core nor the host. They then
 * fire late, when the scheduler catches up, but in order and with `ticks` at their own tick.
 * Their owner must end the deferral before its state is saved, restored or reset.
 */
export class DeferrableEvents implements Deferred {
  /** Change it with `defer`. */
  deferred = false;
  /** The tick of the deferred event that is firing; otherwise negative. */
  private firing = -1;
  private prelude: (() => void) | undefined = undefined;
  private readonly events: DeferrableEvent[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly scheduler: Scheduler,
    private readonly declare: (name: string, handler: () => void) => ClockEvent,
  ) {}

  /** The clock's count, which in a handler is the event's own tick. */
  get ticks(): number {
    return this.firing >= 0 ? this.firing : this.clock.ticks;
  }

  /** See `Scheduler.budget`. */
  get budget(): number {
    return this.scheduler.budget;
  }

  event(name: string, handler: () => void): DeferrableEvent {
    const event = new DeferrableEvent(this, this.declare(name, handler), handler);
    this.events.push(event);
    return event;
  }

  /** Only one group is deferred at a time. Any other stays in the queue. */
  defer(deferred: boolean): void {
    const { scheduler } = this;
    if (deferred === this.deferred || (deferred && scheduler.deferred !== undefined)) return;
    this.deferred = deferred;
    scheduler.deferred = deferred ? this : undefined;
    scheduler.nextDeferredTime = Infinity;
    for (const event of this.events) {
      const { queued } = event;
      event.at(deferred ? queued.due : event.deferredTick);
      if (deferred) queued.cancel();
    }
  }

  expect(tick: number): void {
    if (this.firing >= 0) return;
    const time = this.clock.timeOf(tick);
    if (time < this.scheduler.nextDeferredTime) this.scheduler.nextDeferredTime = time;
  }

  /** While deferred, has something called once, at the very next catch-up and ahead of the events. */
  beforeCatchUp(prelude: () => void): void {
    this.prelude = prelude;
    this.scheduler.nextDeferredTime = -Infinity;
  }

  /** While deferred, does something as if at a tick that has passed. */
  runAt(tick: number, action: () => void): void {
    this.firing = tick;
    action();
    this.firing = -1;
  }

  fireDue(now: number): number {
    const { prelude } = this;
    this.prelude = undefined;
    prelude?.();
    for (;;) {
      const event = this.earliest;
      const tick = event.deferredTick;
      const time = this.clock.timeOf(tick);
      if (time > now || (time === now && !event.queued.hasPassed(time))) return time;
      event.deferredTick = Infinity;
      this.runAt(tick, event.handler);
    }
  }

  private get earliest(): DeferrableEvent {
    const { events } = this;
    let earliest = events[0];
    for (let at = 1; at < events.length; at++) {
      if (events[at].deferredTick < earliest.deferredTick) earliest = events[at];
    }
    return earliest;
  }
}
