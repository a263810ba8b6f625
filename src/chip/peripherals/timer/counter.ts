import type { Part } from '../../../sim/part.js';
import type { Trend } from '../../bus/transfer.js';
import {
  act,
  advance,
  copyCount,
  type Count,
  pulsesUntilChange,
  type Rules,
  rulesOf,
  stopping,
  trendOf,
} from './count.js';
import { CTCR, TCR, type TimerValues } from './registers.js';

/** A count, and the tick at which it held. */
interface Reading extends Count {
  tick: number;
}

/** Field by field: spreading an object is many times slower, and this runs for every interrupt. */
function copyReading(from: Reading, to: Reading): void {
  copyCount(from, to);
  to.tick = from.tick;
}

function zeroReading(): Reading {
  return { tc: 0, pc: 0, restarting: false, flags: 0, external: 0, pwm: 0, tick: 0 };
}

/**
 * A timer's count through time. Only an anchor is saved, and only a change moves it, so looking
 * at the timer leaves no trace in the saved state.
 */
export class Counter {
  private readonly state: { anchor: Reading };
  /**
   * Whether the UART's LIN mode has reserved the timer. A reset of the timer alone does not end
   * that.
   */
  private readonly lin: { lent: boolean };
  /** The anchor that the next three fields follow from. None of these is saved. */
  private projected: Reading | undefined = undefined;
  private currentRules: Rules;
  private timing = false;
  private readonly latest = zeroReading();
  private readonly scratch = zeroReading();

  constructor(
    private readonly part: Part,
    private readonly values: TimerValues,
    private readonly width: number,
  ) {
    this.currentRules = rulesOf(values, width);
    this.state = part.state('counter', { anchor: zeroReading() }, (is) => ({
      anchor: { tc: is.integer(0, 2 ** 32), pc: is.integer(0, 2 ** 32), tick: is.past },
    }));
    this.lin = part.retainedState('lin', { lent: false });
  }

  get reservedForLin(): boolean {
    return this.lin.lent;
  }

  get enabled(): boolean {
    return this.values.TCR === TCR.CEN && !this.lin.lent;
  }

  get heldAtZero(): boolean {
    return (this.values.TCR & TCR.CRST) !== 0;
  }

  get rules(): Rules {
    this.project();
    return this.currentRules;
  }

  get now(): Readonly<Count> {
    const { rules, latest, timing } = this;
    const { ticks } = this.part.clock;
    if (timing && ticks > latest.tick) {
      advance(latest, rules, ticks - latest.tick);
      latest.tick = ticks;
    }
    return latest;
  }

  /** Of TC. In counter mode only an edge moves it, and that comes with an event or a write. */
  get trend(): Trend {
    const { now, rules, timing } = this;
    return timing ? trendOf(now, rules) : { step: 0, cycles: Infinity };
  }

  /** The channels whose match holds a timer that is enabled. */
  get stoppedBy(): number {
    return this.enabled && this.rules.stop !== 0 ? stopping(this.now, this.rules) : 0;
  }

  /** A match that stops the timer acts even if TC did not count to it. `held` have acted already. */
  actOnStop(held: number): void {
    const channels = this.stoppedBy & ~held;
    if (channels !== 0) this.change((count) => act(count, this.rules, channels));
  }

  /** Every other change to the count, or to a register that rules it, is made inside `edit`. */
  change(edit: (count: Count) => void): void {
    const anchor = zeroReading();
    copyCount(this.now, anchor);
    anchor.tick = this.part.clock.ticks;
    edit(anchor);
    this.state.anchor = anchor;
  }

  /** A change that every handler makes, and that leaves the rules as they are. It gives `now`. */
  clearFlags(flags: number): Readonly<Count> {
    const { latest } = this;
    latest.flags = this.now.flags & ~flags;
    if (!this.timing) latest.tick = this.part.clock.ticks;
    copyReading(latest, this.state.anchor);
    return latest;
  }

  setReservedForLin(reserved: boolean): void {
    this.change(() => (this.lin.lent = reserved));
  }

  /** The tick at which time alone makes `observe` give something else, or `Infinity`. */
  nextChange(observe: (count: Count) => number, now = this.now): number {
    const { currentRules, timing, scratch, latest } = this;
    if (!timing) return Infinity;
    copyCount(now, scratch);
    return latest.tick + pulsesUntilChange(scratch, currentRules, observe);
  }

  /** `change`, a reset and a restore each replace the anchor, which is how they are noticed. */
  private project(): void {
    const { anchor } = this.state;
    if (anchor === this.projected) return;
    this.projected = anchor;
    this.timing = this.enabled && (this.values.CTCR & CTCR.CTM) === 0;
    this.currentRules = rulesOf(this.values, this.width);
    copyReading(anchor, this.latest);
  }
}
