import { InputError } from '../formats/input-error.js';

/** A place in the queue. Its owner keeps the state; the scheduler keeps only the order. */
export interface Alarm {
  /** Breaks ties between alarms due in the same cycle. */
  readonly order: number;
  time: number;
  /** A background alarm serves only an observer, so it does not keep the chip from being idle. */
  background: boolean;
  /** The one after it in the queue. */
  next: Alarm | undefined;
  readonly handler: () => void;
}

/** Events that are kept out of the queue, so that they end no burst. See `DeferrableEvents`. */
export interface Deferred {
  /** Fires those that are due by `now`, and gives the time of the next. */
  fireDue(now: number): number;
}

/** The words that the scheduler shares with the core. The last three are for `allowRepeats`. */
export enum Cell {
  Countdown,
  /** How many more times the core may fire the repeating alarm itself. */
  RepeatsLeft,
  /** What it adds to the countdown each time, and the sum that the scheduler has yet to see. */
  Interval,
  Extension,
}

/** An alarm that sets itself again at a fixed interval, with an effect that the core can produce. */
export interface RepeatingAlarm {
  readonly alarm: Alarm;
  /** Called when the alarm has been moved on by some crystal cycles, without its handler. */
  moved(cycles: number): void;
}

/** Keeps the countdown within a small integer. */
const LONGEST_BURST = 1 << 29;
/** Far more than there are alarms. Only damaged state makes one fire again and again. */
const MAX_ALARMS_IN_A_CYCLE = 100_000;

/**
 * Simulated time, in crystal cycles, and the alarms that lie ahead.
 *
 * The core runs in bursts. It counts its cycles down in a shared cell and stops at zero or below,
 * so it never looks at the queue, and `now` is still exact whenever a peripheral asks.
 */
export class Scheduler {
  /** When the earliest alarm is due, which ends a burst; `Infinity` with none. */
  nextUrgentTime = Infinity;
  /** Set whenever the time is asked for. Clear it to learn whether something depends on time. */
  consulted = false;
  /** True while an alarm's handler runs. */
  firing = false;
  /** The one group whose events are deferred just now. */
  deferred: Deferred | undefined = undefined;
  /** When the earliest of those is due. In a burst it may be too early, until `catchUp`. */
  nextDeferredTime = Infinity;
  /** The time at which the countdown reaches zero, and the cycles in a count. Only read them. */
  deadline = 0;
  period = 1;
  /** Called before `deadline` changes, for whoever keeps times as counts. */
  deadlineMoving: (() => void) | undefined = undefined;
  private first: Alarm | undefined;
  /** The cycle in which alarms last fired, and the highest order that has been reached in it. */
  private firedTime = -1;
  private firedOrder = 0;
  private alarms = 0;
  private cells: Int32Array = new Int32Array(Cell.Extension + 1);
  private repeating: RepeatingAlarm | undefined;

  get now(): number {
    this.consulted = true;
    this.noteRepeats();
    const counts = this.cells[Cell.Countdown];
    return counts === 0 ? this.deadline : this.deadline - counts * this.period;
  }

  /** The counts that are left of the burst. */
  get budget(): number {
    return this.cells[Cell.Countdown];
  }

  /** True when nothing lies ahead but background alarms. */
  get idle(): boolean {
    let alarm = this.first;
    while (alarm?.background) alarm = alarm.next;
    return alarm === undefined && this.nextDeferredTime === Infinity;
  }

  /** When the earliest alarm or deferred event is due; `Infinity` with none. */
  get nextTime(): number {
    const { nextUrgentTime, nextDeferredTime } = this;
    return nextUrgentTime < nextDeferredTime ? nextUrgentTime : nextDeferredTime;
  }

  /** Moves each `Cell` into memory that generated code can reach. */
  shareCountdown(cells: Int32Array): void {
    this.cells = cells;
  }

  /** Sets how many crystal cycles one count lasts. */
  setPeriod(period: number): void {
    this.endBurst();
    this.period = period;
  }

  /** Sets the countdown to run out at the next alarm, or to `limit` if that comes first. */
  beginBurst(limit: number): void {
    // A deferred part may have noted times as counts of the burst that ends here.
    this.catchUp();
    const { now, period, nextUrgentTime } = this;
    // This runs for every interrupt, and branches are several times as quick here as `Math`.
    const span = (limit < nextUrgentTime ? limit : nextUrgentTime) - now;
    let counts = LONGEST_BURST;
    if (span <= 0) counts = 0;
    else if (span < LONGEST_BURST * period) counts = Math.ceil(period === 1 ? span : span / period);
    this.cells[Cell.Countdown] = counts;
    this.cells[Cell.RepeatsLeft] = 0;
    this.deadlineMoving?.();
    this.deadline = now + counts * period;
  }

  /**
   * Lets the burst that has just begun go on across an alarm at which it would end, for as many whole
   * intervals as pass before `limit` or another alarm. Setting any alarm takes that back.
   */
  allowRepeats(repeating: RepeatingAlarm, interval: number, limit: number): void {
    const { alarm } = repeating;
    if (alarm.time !== this.deadline || interval % this.period !== 0) return;
    let end = Math.min(limit, alarm.time + LONGEST_BURST);
    for (let other = this.first; other !== undefined && other.time < end; other = other.next) {
      if (other !== alarm) end = other.time;
    }
    if (end - alarm.time < interval) return;
    this.repeating = repeating;
    this.cells[Cell.RepeatsLeft] = (end - alarm.time) / interval;
    this.cells[Cell.Interval] = interval / this.period;
  }

  /** Makes the core stop after the instruction that it is in. */
  endBurst(): void {
    this.jumpTo(this.now);
  }

  /** Sets the time without firing any alarm. */
  jumpTo(time: number): void {
    this.deadlineMoving?.();
    this.deadline = time;
    this.cells[Cell.Countdown] = this.cells[Cell.RepeatsLeft] = 0;
  }

  /** Fires every alarm up to `time`, each at its own cycle, and ends at `time`. */
  advanceTo(time: number): void {
    for (let fired = 0; this.first !== undefined && this.nextUrgentTime <= time;) {
      const alarm = this.first;
      fired = alarm.time > this.deadline ? 0 : fired + 1;
      if (fired > MAX_ALARMS_IN_A_CYCLE) {
        throw new InputError(
          'an event repeats without time passing: the restored state is damaged',
        );
      }
      const sameCycle = alarm.time === this.firedTime;
      this.firedOrder = sameCycle ? Math.max(this.firedOrder, alarm.order) : alarm.order;
      this.firedTime = alarm.time;
      this.jumpTo(alarm.time);
      this.move(alarm, Infinity);
      this.firing = true;
      try {
        alarm.handler();
      } finally {
        this.firing = false;
      }
    }
    this.jumpTo(time);
    this.firedTime = time;
    this.firedOrder = this.alarms;
    if (this.deferred !== undefined) this.nextDeferredTime = this.deferred.fireDue(time);
  }

  /** Fires the deferred events that are due. It does not count as asking the time. */
  catchUp(): void {
    const { deferred, consulted } = this;
    if (deferred === undefined) return;
    const { now } = this;
    if (now >= this.nextDeferredTime) this.nextDeferredTime = deferred.fireDue(now);
    this.consulted = consulted;
  }

  /** Whether an alarm would have fired by now, had it been set for `time`. */
  hasPassed({ order }: Alarm, time: number): boolean {
    const { now } = this;
    return time < now || (time === now && (this.firedTime !== now || this.firedOrder > order));
  }

  /** The count at which the burst reaches the next deferred event; 0 if it ends first. */
  get countAtNextAlarm(): number {
    this.noteRepeats();
    const early = this.deadline - this.nextDeferredTime;
    if (!(early > 0)) return 0;
    return this.period === 1 ? early : Math.floor(early / this.period);
  }

  /** An alarm that is `first` fires before all others of its cycle. */
  createAlarm(handler: () => void, first = false): Alarm {
    const order = first ? -1 : this.alarms++;
    return { order, time: Infinity, background: false, next: undefined, handler };
  }

  /** `Infinity` disarms. */
  set(alarm: Alarm, time: number): void {
    this.noteRepeats();
    this.cells[Cell.RepeatsLeft] = 0;
    if (alarm.time === time) return;
    this.move(alarm, time);
    if (time < this.deadline && this.cells[Cell.Countdown] > 0) this.beginBurst(this.deadline);
  }

  /** Brings the deadline and the repeating alarm up to date with what the core has done. */
  private noteRepeats(): void {
    if (this.cells[Cell.Extension] !== 0) this.moveOn(this.cells[Cell.Extension] * this.period);
  }

  private moveOn(cycles: number): void {
    this.cells[Cell.Extension] = 0;
    this.deadlineMoving?.();
    this.deadline += cycles;
    if (this.repeating === undefined) return;
    this.move(this.repeating.alarm, this.deadline);
    this.repeating.moved(cycles);
  }

  private move(alarm: Alarm, time: number): void {
    if (alarm.time !== Infinity) this.unlink(alarm);
    alarm.time = time;
    if (time !== Infinity) this.link(alarm);
    this.nextUrgentTime = this.first === undefined ? Infinity : this.first.time;
  }

  private link(alarm: Alarm): void {
    const { time, order } = alarm;
    let before: Alarm | undefined;
    let after = this.first;
    while (after !== undefined && (after.time === time ? after.order < order : after.time < time)) {
      before = after;
      after = after.next;
    }
    alarm.next = after;
    if (before === undefined) this.first = alarm;
    else before.next = alarm;
  }

  private unlink(alarm: Alarm): void {
    if (this.first === alarm) this.first = alarm.next;
    else {
      let before = this.first;
      while (before !== undefined && before.next !== alarm) before = before.next;
      if (before !== undefined) before.next = alarm.next;
    }
  }
}
