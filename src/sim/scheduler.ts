import { InputError } from '../formats/input-error.js';

/** A place in the queue. Its owner keeps the state; the scheduler keeps only the order. */
export interface Alarm {
  /** Breaks ties between alarms due in the same cycle. */
  readonly order: number;
  time: number;
  /** A background alarm serves only an observer, so it does not keep the chip from being idle. */
  background: boolean;
  /**
   * A deferred alarm does not end a burst: it fires afterwards, or at `catchUp`, still in order and
   * at its own cycle. Its handler must not affect the core or the host, nor set any other kind.
   */
  deferred: boolean;
  /** The one after it in the queue. */
  next: Alarm | undefined;
  readonly handler: () => void;
}

/** Keeps the countdown within a small integer. */
const LONGEST_BURST = 1 << 29;
/** Far more than there are alarms. Only damaged state makes one fire again and again. */
const MAX_ALARMS_IN_A_CYCLE = 100_000;

/**
 * Simulated time, in crystal cycles, and the alarms that lie ahead.
 *
 * The core runs in bursts. It counts its cycles down in `countdown` and stops at zero or below,
 * so it never looks at the queue, and `now` is still exact whenever a peripheral asks.
 */
export class Scheduler {
  /** When the earliest alarm is due; `Infinity` with none. */
  nextTime = Infinity;
  /** Set whenever the time is asked for. Clear it to learn whether something depends on time. */
  consulted = false;
  private first: Alarm | undefined;
  /** The cycle in which alarms last fired, and the highest order that has been reached in it. */
  private firedTime = -1;
  private firedOrder = 0;
  private alarms = 0;
  private countdown: Int32Array = new Int32Array(1);
  private deadline = 0;
  private period = 1;

  get now(): number {
    this.consulted = true;
    return this.deadline - this.countdown[0] * this.period;
  }

  /** True when no alarm is set, other than background ones. */
  get idle(): boolean {
    let alarm = this.first;
    while (alarm?.background) alarm = alarm.next;
    return alarm === undefined;
  }

  /** When the earliest alarm that ends a burst is due. */
  get nextUrgentTime(): number {
    let alarm = this.first;
    while (alarm?.deferred) alarm = alarm.next;
    return alarm === undefined ? Infinity : alarm.time;
  }

  /** Moves the countdown into memory that generated code can reach. */
  shareCountdown(cell: Int32Array): void {
    this.countdown = cell;
  }

  /** Sets how many crystal cycles one count lasts. */
  setPeriod(period: number): void {
    this.endBurst();
    this.period = period;
  }

  /** Sets the countdown to run out at the next alarm, or to `limit` if that comes first. */
  beginBurst(limit: number): void {
    const now = this.now;
    const counts = Math.ceil((Math.min(limit, this.nextUrgentTime) - now) / this.period);
    this.countdown[0] = Math.max(0, Math.min(counts, LONGEST_BURST));
    this.deadline = now + this.countdown[0] * this.period;
  }

  /** Makes the core stop after the instruction that it is in. */
  endBurst(): void {
    this.jumpTo(this.now);
  }

  /** Sets the time without firing any alarm. */
  jumpTo(time: number): void {
    this.deadline = time;
    this.countdown[0] = 0;
  }

  /** Fires every alarm up to `time`, each at its own cycle, and ends at `time`. */
  advanceTo(time: number): void {
    for (let fired = 0; this.first !== undefined && this.nextTime <= time;) {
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
      this.fire(alarm);
    }
    this.jumpTo(time);
    this.firedTime = time;
    this.firedOrder = this.alarms;
  }

  /** Fires the deferred alarms that a burst has run past, each at its own cycle. */
  catchUp(): void {
    const counts = this.countdown[0];
    const { deadline } = this;
    const now = deadline - counts * this.period;
    if (this.nextTime > now) return;
    for (let alarm = this.first; alarm !== undefined && this.hasPassed(alarm, alarm.time, now);) {
      if (!alarm.deferred) {
        alarm = alarm.next;
        continue;
      }
      this.fire(alarm);
      alarm = this.first;
    }
    this.deadline = deadline;
    this.countdown[0] = counts;
  }

  /** Whether an alarm would have fired by `now`, had it been set for `time`. */
  hasPassed({ order }: Alarm, time: number, now = this.now): boolean {
    return time < now || (time === now && (this.firedTime !== now || this.firedOrder > order));
  }

  /** The count at which the burst reaches its next deferred alarm; 0 if it ends first. */
  get countAtNextAlarm(): number {
    const early = this.deadline - this.nextTime;
    return early > 0 ? Math.floor(early / this.period) : 0;
  }

  /** An alarm that is `first` fires before all others of its cycle. */
  createAlarm(handler: () => void, first = false): Alarm {
    const order = first ? -1 : this.alarms++;
    return { order, time: Infinity, background: false, deferred: false, next: undefined, handler };
  }

  /** `Infinity` disarms. */
  set(alarm: Alarm, time: number): void {
    if (alarm.time === time) return;
    if (alarm.time !== Infinity) this.unlink(alarm);
    alarm.time = time;
    if (time !== Infinity) this.link(alarm);
    this.nextTime = this.first === undefined ? Infinity : this.first.time;
    this.shortenBurst(alarm);
  }

  setDeferred(alarm: Alarm, deferred: boolean): void {
    if (deferred === alarm.deferred) return;
    alarm.deferred = deferred;
    this.shortenBurst(alarm);
  }

  private shortenBurst({ deferred, time }: Alarm): void {
    if (!deferred && time < this.deadline && this.countdown[0] > 0) this.beginBurst(this.deadline);
  }

  private fire(alarm: Alarm): void {
    this.jumpTo(alarm.time);
    this.set(alarm, Infinity);
    alarm.handler();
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
