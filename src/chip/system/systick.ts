import type { Clock, ClockEvent } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import { RegisterFile } from '../registers/register-file.js';
import { masksOf } from '../registers/spec.js';
import { SYSTICK } from './registers.js';

const CTRL = masksOf(SYSTICK.registers.CTRL);

/** The system timer. Its count is worked out when read; only an interrupt needs an event. */
export class SysTick {
  readonly registers: RegisterFile<keyof typeof SYSTICK.registers>;
  private readonly clock: Clock;
  private readonly zero: ClockEvent;
  /** The count and COUNTFLAG as they were at a tick. */
  private readonly last: { tick: number; count: number; flag: boolean };

  constructor(part: Part, pend: () => void, calibration: () => number) {
    this.clock = part.clock;
    const initial = { tick: 0, count: SYSTICK.registers.VAL.reset, flag: false };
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
        write: (value) => this.configure('CTRL', value | CTRL.CLKSOURCE),
      },
      LOAD: { write: (value) => this.configure('LOAD', value) },
      VAL: {
        read: () => this.count(),
        write: () => {
          this.rebase(0, false);
          this.schedule();
        },
      },
      CALIB: { read: calibration },
    });
  }

  private elapsed(): number {
    return this.registers.values.CTRL & CTRL.ENABLE ? this.clock.ticks - this.last.tick : 0;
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
    const wanted = CTRL.ENABLE | CTRL.TICKINT;
    const interrupts = (this.registers.values.CTRL & wanted) === wanted;
    this.zero.after(interrupts ? this.ticksToZero() : Infinity);
  }
}
