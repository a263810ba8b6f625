import type { Assumption } from '../../sim/assumptions.js';
import type { Clock, ClockEvent } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import { RegisterFile } from '../registers/register-file.js';
import { masksOf } from '../registers/spec.js';
import { SYSTICK } from './registers.js';

const CTRL = masksOf(SYSTICK.registers.CTRL);
const RESET_COUNT = SYSTICK.registers.VAL.reset;
/** With less, the handler would hardly have begun by the next zero. */
const LEAST_REPEATED_LOAD = 32;

/** The system timer. Its count is worked out when read; only an interrupt needs an event. */
export class SysTick {
  readonly registers: RegisterFile<keyof typeof SYSTICK.registers>;
  private readonly clock: Clock;
  private readonly zero: ClockEvent;
  /** The count and COUNTFLAG as they were at a tick, and whether it has run since the reset. */
  private readonly last: { tick: number; count: number; flag: boolean; started: boolean };
  private readonly loadRuling: Assumption;
  /** LOAD was written while the counter stood still, and VAL not since. It only notes a ruling. */
  private loadedAlone = false;

  constructor(part: Part, pend: () => void, calibration: () => number) {
    this.clock = part.clock;
    const initial = { tick: 0, count: RESET_COUNT, flag: false, started: false };
    this.last = part.state('last', initial, (is) => ({
      tick: is.past,
      count: is.integer(0, 2 ** 32),
    }));
    this.zero = part.event('zero', () => {
      pend();
      const { LOAD } = this.registers.values;
      if (LOAD !== 0) this.zero.after(LOAD + 1);
    });
    this.registers = new RegisterFile(part, SYSTICK, {
      CTRL: {
        read: () => this.registers.values.CTRL | (this.flag() ? CTRL.COUNTFLAG : 0),
        afterRead: () => {
          if (this.flag()) this.rebase(this.count(), false);
        },
        readIsHarmless: () => !this.flag(),
        trend: () => ({ step: 0, cycles: this.ticksToZero() - this.elapsed() }),
        write: (value) => this.control(value),
      },
      LOAD: { write: (value) => this.load(value) },
      VAL: {
        read: () => this.count(),
        trend: () => ({ step: this.enabled ? -1 : 0, cycles: this.count() + 1 }),
        write: () => {
          this.loadedAlone = false;
          this.rebase(0, false);
          this.schedule();
        },
      },
      CALIB: { read: calibration },
    });
    this.loadRuling = part.assumption('systick-load-clears');
    part.onReset(() => (this.loadedAlone = false));
    part.clock.changed.on(() => {
      if (this.enabled && !part.clock.running) part.assume('sleep-deep-stops-systick');
    });
  }

  get interrupts(): boolean {
    return this.enabled && (this.registers.values.CTRL & CTRL.TICKINT) !== 0;
  }

  /** Lets the core pend the interrupt itself at each zero up to `limit`, inside one burst. */
  allowRepeats(limit: number): void {
    if (this.zero.pending && this.registers.values.LOAD >= LEAST_REPEATED_LOAD) {
      this.zero.allowRepeats(this.registers.values.LOAD + 1, limit);
    }
  }

  private get enabled(): boolean {
    return (this.registers.values.CTRL & CTRL.ENABLE) !== 0;
  }

  private control(value: number): void {
    this.configure('CTRL', value | CTRL.CLKSOURCE);
    if (!this.enabled) return;
    this.last.started = true;
    if (this.loadedAlone) this.loadRuling.use();
  }

  private load(value: number): void {
    const { last, enabled } = this;
    // A snapshot of version 1 lacks `started`, but its count shows whether the timer has run.
    if (!last.started && !enabled && last.count === RESET_COUNT) last.count = 0;
    else if (this.count() === 0) return this.configure('LOAD', value);
    if (enabled) this.loadRuling.use();
    else this.loadedAlone = true;
    this.configure('LOAD', value);
  }

  private elapsed(): number {
    return this.enabled ? this.clock.ticks - this.last.tick : 0;
  }

  private count(): number {
    const pastZero = this.elapsed() - this.last.count;
    const { LOAD } = this.registers.values;
    if (pastZero <= 0) return Math.abs(pastZero);
    // For numbers this large, a division is several times as quick as the % operator.
    return Math.ceil(pastZero / (LOAD + 1)) * (LOAD + 1) - pastZero;
  }

  private flag(): boolean {
    return this.last.flag || this.elapsed() >= this.ticksToZero();
  }

  /** From `last` to the next step from 1 to 0. At zero, reloading takes a tick of its own. */
  private ticksToZero(): number {
    const { LOAD } = this.registers.values;
    return this.last.count || (LOAD === 0 ? Infinity : LOAD + 1);
  }

  private rebase(count: number, flag: boolean): void {
    this.last.tick = this.clock.ticks;
    this.last.count = count;
    this.last.flag = flag;
  }

  private configure(register: 'CTRL' | 'LOAD', value: number): void {
    this.rebase(this.count(), this.flag());
    this.registers.values[register] = value;
    this.schedule();
  }

  private schedule(): void {
    this.zero.after(this.interrupts ? this.ticksToZero() : Infinity);
  }
}
