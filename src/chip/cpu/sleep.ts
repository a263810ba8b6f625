import type { Clock } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import type { Scheduler } from '../../sim/scheduler.js';
import type { Scb } from '../system/scb.js';

/** What the core is waiting for. `bus` is a transfer that an external device is holding up. */
export type Wait = 'nothing' | 'interrupt' | 'event' | 'bus';

/** WFI, WFE, the event register, and the clock that deep sleep stops. */
export class Sleep {
  private readonly state: { waitingFor: Wait; event: boolean };

  constructor(
    private readonly part: Part,
    private readonly scb: Scb,
    private readonly peripheralClock: Clock,
    private readonly scheduler: Scheduler,
  ) {
    this.state = part.state('sleep', { waitingFor: 'nothing', event: false }, (is) => ({
      waitingFor: is.oneOf('nothing', 'interrupt', 'event', 'bus'),
    }));
    part.onReset(() => this.wake());
  }

  get waitingFor(): Wait {
    return this.state.waitingFor;
  }

  get asleep(): boolean {
    return this.state.waitingFor === 'interrupt' || this.state.waitingFor === 'event';
  }

  signalEvent(): void {
    if (this.state.waitingFor === 'event') this.wake();
    else this.state.event = true;
  }

  waitForEvent(): void {
    if (this.state.event) this.state.event = false;
    else this.begin('event');
  }

  waitForInterrupt(): void {
    this.begin('interrupt');
  }

  waitForBus(): void {
    this.state.waitingFor = 'bus';
  }

  wake(): void {
    this.state.waitingFor = 'nothing';
    this.peripheralClock.setRunning(true);
  }

  private begin(wait: Wait): void {
    this.part.assume('sleep-wake-cycles');
    this.state.waitingFor = wait;
    this.scheduler.endBurst();
    if (this.scb.sleepDeep) this.peripheralClock.setRunning(false);
  }
}
