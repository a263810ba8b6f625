import { InputError } from '../formats/input-error.js';

/** A place in the queue. Its owner keeps the state; the scheduler keeps only the order. */
export interface Alarm {
  /** Breaks ties between alarms due in the same cycle. */
  readonly order: number;
  time: number;
  /** A background alarm serves only an observer, so it does not keep the chip from being idle. */
  background: boolean;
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
  private next: Alarm | undefined;
  private readonly armed: Alarm[] = [];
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
    const { next, armed } = this;
    return next === undefined || (next.background && armed.every((alarm) => alarm.background));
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
    const counts = Math.ceil((Math.min(limit, this.nextTime) - now) / this.period);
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
    for (let fired = 0; this.next !== undefined && this.nextTime <= time;) {
      const alarm = this.next;
      fired = alarm.time > this.deadline ? 0 : fired + 1;
      if (fired > MAX_ALARMS_IN_A_CYCLE) {
        throw new InputError(
          'an event repeats without time passing: the restored state is damaged',
        );
      }
      this.jumpTo(alarm.time);
      this.set(alarm, Infinity);
      alarm.handler();
    }
    this.jumpTo(time);
  }

  createAlarm(handler: () => void): Alarm {
    return { order: this.alarms++, time: Infinity, background: false, handler };
  }

  /** `Infinity` disarms. */
  set(alarm: Alarm, time: number): void {
    if (alarm.time === time) return;
    const { armed } = this;
    if (alarm.time === Infinity) armed.push(alarm);
    else if (time === Infinity) {
      armed[armed.indexOf(alarm)] = armed[armed.length - 1];
      armed.pop();
    }
    alarm.time = time;

    let next: Alarm | undefined;
    for (const other of armed) {
      const earlier = next === undefined || other.time < next.time;
      if (earlier || (other.time === next?.time && other.order < next.order)) next = other;
    }
    this.next = next;
    this.nextTime = next === undefined ? Infinity : next.time;
    if (time < this.deadline && this.countdown[0] > 0) this.beginBurst(this.deadline);
  }
}
