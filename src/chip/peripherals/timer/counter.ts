import type { Part } from '../../../sim/part.js';
import {
  act,
  advance,
  type Count,
  pulsesUntilChange,
  type Rules,
  rulesOf,
  stopping,
} from './count.js';
import { CTCR, TCR, type TimerValues } from './registers.js';

/** A count, and the tick at which it held. */
interface Reading extends Count {
  tick: number;
}

/** What follows from one anchor. None of it is saved. */
interface Projection {
  readonly anchor: Reading;
  readonly rules: Rules;
  readonly timing: boolean;
  readonly latest: Reading;
}

/**
 * A timer's count through time. Only an anchor is saved, and only `change` moves it, so looking
 * at the timer leaves no trace in the saved state.
 */
export class Counter {
  private readonly state: { anchor: Reading };
  /**
   * Whether the UART's LIN mode has reserved the timer. A reset of the timer alone does not end
   * that.
   */
  private readonly lin: { lent: boolean };
  private cached: Projection | undefined;

  constructor(
    private readonly part: Part,
    private readonly values: TimerValues,
    private readonly width: number,
  ) {
    const anchor = { tc: 0, pc: 0, restarting: false, flags: 0, external: 0, pwm: 0, tick: 0 };
    this.state = part.state('counter', { anchor }, (is) => ({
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
    return this.projection.rules;
  }

  get now(): Readonly<Count> {
    const { latest, rules, timing } = this.projection;
    const { ticks } = this.part.clock;
    if (timing && ticks > latest.tick) {
      advance(latest, rules, ticks - latest.tick);
      latest.tick = ticks;
    }
    return latest;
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

  /** Every change to the count, or to a register that rules it, is made inside `edit`. */
  change(edit: (count: Count) => void): void {
    const anchor = { ...this.now, tick: this.part.clock.ticks };
    edit(anchor);
    this.state.anchor = anchor;
  }

  setReservedForLin(reserved: boolean): void {
    this.change(() => (this.lin.lent = reserved));
  }

  /** The tick at which time alone makes `observe` give something else, or `Infinity`. */
  nextChange(observe: (count: Count) => number): number {
    const { rules, timing } = this.projection;
    return timing ? this.part.clock.ticks + pulsesUntilChange(this.now, rules, observe) : Infinity;
  }

  /** A change, a reset and a restore each replace the anchor, which is how they are noticed. */
  private get projection(): Projection {
    const { anchor } = this.state;
    if (this.cached?.anchor !== anchor) {
      const timing = this.enabled && (this.values.CTCR & CTCR.CTM) === 0;
      const rules = rulesOf(this.values, this.width);
      this.cached = { anchor, rules, timing, latest: { ...anchor } };
    }
    return this.cached;
  }
}
