import type { Chance } from '../../sim/chance.js';
import type { ClockEvent } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import type { Scheduler } from '../../sim/scheduler.js';
import { exceptionShape } from './exception-numbers.js';

/** Too few cycles for translated code to be entered, which reaches registers without the bus. */
const DELAYS = 32;

/**
 * With a seed, holds each interrupt that time brings about for a few cycles, so that it falls on
 * another instruction. Firmware cannot tell that from an event that came a little later: as soon as
 * it accesses any register, where it might see the event, the interrupt is pending.
 */
export class Jitter {
  private readonly state: { held: number[]; draws: number };
  private readonly due: ClockEvent;
  private readonly draw: ((index: number) => number) | undefined;

  constructor(
    part: Part,
    private readonly scheduler: Scheduler,
    private readonly pend: (exception: number) => void,
    chance: Chance | undefined,
  ) {
    this.state = part.state('state', { held: [] as number[], draws: 0 }, (is) => ({
      held: is.list(exceptionShape(is), 64),
    }));
    this.due = part.event('due', () => this.release());
    this.draw = chance?.of('interrupts');
  }

  /** An interrupt that an instruction causes is never held, since the next may rely on it. */
  request(exception: number): void {
    const { state, draw } = this;
    if (draw === undefined || !this.scheduler.firing) return this.pend(exception);
    if (!state.held.includes(exception)) state.held.push(exception);
    if (this.due.pending) return;
    const delay = draw(state.draws++) % DELAYS;
    if (delay === 0) this.release();
    else this.due.after(delay);
  }

  release(): void {
    if (this.state.held.length === 0) return;
    this.due.cancel();
    for (const exception of this.state.held.splice(0)) this.pend(exception);
  }
}
