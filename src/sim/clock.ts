import { Emitter } from './emitter.js';
import type { Alarm, RepeatingAlarm, Scheduler } from './scheduler.js';
import type { Shape, Shapes } from './shapes.js';
import type { StateStore } from './state.js';

interface ClockState {
  running: boolean;
  divisor: number;
  /** The count, and the parent's count, when the clock last changed. */
  ticks: number;
  parentTicks: number;
}

/**
 * A node of the clock tree. Nothing ticks: the count is worked out from the parent's when read.
 * A stopped clock holds its count, and its events wait.
 */
export class Clock {
  /** Fires after this clock, or one above it, starts, stops or changes its rate. */
  readonly changed = new Emitter();
  /** False when this clock or one above it is stopped. Derived, like the next. */
  running = true;
  /** Crystal cycles per tick. */
  period = 1;
  /** Matches the names of events that a snapshot may hold though nothing here declares them. */
  optionalEvents: RegExp | undefined;
  /** While it runs, the crystal cycle at which the count would have been zero. Else the count. */
  private origin = 0;
  private readonly state: ClockState;
  private readonly children: Clock[] = [];
  private readonly events = new Map<string, ClockEvent>();

  constructor(
    readonly name: string,
    private readonly scheduler: Scheduler,
    private readonly store: StateStore,
    private readonly parent?: Clock,
  ) {
    const initial = { running: true, divisor: 1, ticks: 0, parentTicks: 0 };
    this.state = store.declare(`clock.${name}`, initial, (is) => ({
      running: parent ? is.flag : is.oneOf(true),
      divisor: parent ? is.integer(1, 2 ** 16) : is.oneOf(1),
      ticks: is.past,
      parentTicks: is.past,
    }));
    store.declareEntry(`events.${name}`, {
      save: () => this.saveEvents(),
      restore: (saved) => this.events.forEach((event, key) => event.restore(saved[key])),
      shape: (is) => this.eventsShape(is),
    });
    // The root listens first, so the whole tree is up to date before another restore listener reads
    // a clock.
    if (parent === undefined) store.restored.on(() => this.rearmTree());
    parent?.children.push(this);
    parent?.changed.on(() => this.notifyChanged());
    this.rearm();
  }

  derive(name: string): Clock {
    return new Clock(name, this.scheduler, this.store, this);
  }

  get ticks(): number {
    if (!this.running) return this.origin;
    const elapsed = this.scheduler.now - this.origin;
    return this.period === 1 ? elapsed : Math.floor(elapsed / this.period);
  }

  /** The crystal cycle at which the count reaches `tick`; `Infinity` while stopped. */
  timeOf(tick: number): number {
    return this.running ? this.origin + tick * this.period : Infinity;
  }

  setRunning(running: boolean): void {
    if (running !== this.state.running) this.change({ running });
  }

  setDivisor(divisor: number): void {
    if (divisor !== this.state.divisor) this.change({ divisor });
  }

  /** Makes a named slot for one future call. When it is due is part of the saved state. */
  event(name: string, handler: () => void, { first = false } = {}): ClockEvent {
    if (this.events.has(name)) throw new Error(`event ${name} is declared twice`);
    const event = new ClockEvent(this, this.scheduler, handler, first);
    this.events.set(name, event);
    return event;
  }

  private change(settings: Partial<ClockState>): void {
    this.scheduler.catchUp();
    Object.assign(this.state, { ticks: this.ticks, parentTicks: this.parent?.ticks }, settings);
    this.notifyChanged();
  }

  private notifyChanged(): void {
    this.rearm();
    this.changed.emit();
  }

  private rearmTree(): void {
    this.rearm();
    for (const child of this.children) child.rearmTree();
  }

  /** Caches the rate and origin that follow from the parent clocks, and reschedules the events. */
  private rearm(): void {
    const { state, parent } = this;
    if (parent !== undefined) {
      this.running = state.running && parent.running;
      this.period = state.divisor * parent.period;
      const elapsed = state.running ? parent.ticks - state.parentTicks : 0;
      this.origin = this.running
        ? parent.timeOf(state.parentTicks) - state.ticks * this.period
        : state.ticks + Math.floor(elapsed / state.divisor);
    }
    for (const event of this.events.values()) event.rearm();
  }

  /** An event that is not known here cannot be dropped: the run would go on without it. */
  private eventsShape(is: Shapes): Shape {
    const ticks = is.dictionary(is.number(0, Number.MAX_SAFE_INTEGER));
    const isUnknown = (name: string): boolean =>
      !this.events.has(name) && !this.optionalEvents?.test(name);
    return (events) => {
      const unknown = is.isRecord(events) ? Object.keys(events).find(isUnknown) : undefined;
      if (unknown === undefined) return ticks(events);
      return ` has the unknown event ${JSON.stringify(unknown.slice(0, 40))}`;
    };
  }

  private saveEvents(): Partial<Record<string, number>> {
    const due: Record<string, number> = {};
    for (const [name, event] of this.events) if (event.pending) due[name] = event.due;
    return due;
  }
}

/** A call at a given tick of a clock. In the handler, the clock reads exactly that tick. */
export class ClockEvent {
  private tick = Infinity;
  private readonly alarm: Alarm;
  private repeating: RepeatingAlarm | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly scheduler: Scheduler,
    handler: () => void,
    first: boolean,
  ) {
    this.alarm = scheduler.createAlarm(() => {
      this.tick = Infinity;
      handler();
    }, first);
  }

  get pending(): boolean {
    return this.tick !== Infinity;
  }

  /** The tick that it waits for; `Infinity` when it is not pending. */
  get due(): number {
    return this.tick;
  }

  /** Not saved. See `Alarm.background`. */
  set background(background: boolean) {
    this.alarm.background = background;
  }

  /** The last tick for which it would have fired by now, among the other events of this cycle. */
  get lastTickPassed(): number {
    const { clock } = this;
    const { ticks } = clock;
    const passed = !clock.running || this.hasPassed(clock.timeOf(ticks));
    return passed ? ticks : ticks - 1;
  }

  /** See `Scheduler.hasPassed`. */
  hasPassed(time: number): boolean {
    return this.scheduler.hasPassed(this.alarm, time);
  }

  /** Replaces any earlier setting. A tick that has passed means at once, and `Infinity` never. */
  at(tick: number): void {
    // Asking the time may move a repeating event on, so it comes first.
    const { now } = this.scheduler;
    const time = this.clock.timeOf(tick);
    this.tick = tick;
    this.scheduler.set(this.alarm, time > now ? time : now);
  }

  after(ticks: number): void {
    this.at(this.clock.ticks + ticks);
  }

  /** For an event that would set itself again after `ticks`. See `Scheduler.allowRepeats`. */
  allowRepeats(ticks: number, limit: number): void {
    this.repeating ??= {
      alarm: this.alarm,
      moved: (cycles) => (this.tick += cycles / this.clock.period),
    };
    this.scheduler.allowRepeats(this.repeating, ticks * this.clock.period, limit);
  }

  cancel(): void {
    this.at(Infinity);
  }

  rearm(): void {
    this.at(this.tick);
  }

  restore(tick: number | undefined): void {
    this.tick = tick ?? Infinity;
  }
}
