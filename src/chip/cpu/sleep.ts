import type { Assumption } from '../../sim/assumptions.js';
import type { Clock } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import type { Scheduler } from '../../sim/scheduler.js';
import type { Scb } from '../system/scb.js';
import { Slot } from './registers.js';
import { FastPath } from './runtime/abi.js';

const WAITS = ['nothing', 'interrupt', 'event', 'bus'] as const;

/** What the core is waiting for. `bus` is a transfer that an external device is holding up. */
export type Wait = (typeof WAITS)[number];

/** WFI, WFE, the event register, and the clock that deep sleep stops. */
export class Sleep {
  private wait: Wait = 'nothing';
  private pathsBySettings = 0;
  private readonly wakeCycles: Assumption;

  constructor(
    part: Part,
    private readonly slots: Int32Array,
    private readonly scb: Scb,
    private readonly peripheralClock: Clock,
    private readonly scheduler: Scheduler,
  ) {
    this.wakeCycles = part.assumption('sleep-wake-cycles');
    part.stateEntry('sleep', {
      save: () => ({ waitingFor: this.wait, event: slots[Slot.Event] !== 0 }),
      restore: ({ waitingFor, event }) => {
        // The word from a file is not interned, which would make each comparison slow.
        this.wait = WAITS[WAITS.indexOf(waitingFor)];
        slots[Slot.Event] = Number(event);
      },
      shape: (is) => ({ waitingFor: is.oneOf(...WAITS) }),
    });
    part.onReset(() => this.wake());
    scb.sleepControlChanged.on(() => {
      slots[Slot.SleepOnExit] = Number(scb.sleepOnExit);
      const paths = scb.sevOnPend ? 0 : FastPath.Tick | (scb.sleepDeep ? 0 : FastPath.Doze);
      if (paths !== this.pathsBySettings) scheduler.endBurst();
      this.pathsBySettings = paths;
    });
  }

  /** What generated code may do about ticks and sleep just now. */
  get fastPaths(): number {
    return this.pathsBySettings & ~(this.wakeCycles.unused ? FastPath.Doze : 0);
  }

  get waitingFor(): Wait {
    return this.wait;
  }

  get asleep(): boolean {
    return this.wait === 'interrupt' || this.wait === 'event';
  }

  signalEvent(): void {
    if (this.wait === 'event') this.wake();
    else this.slots[Slot.Event] = 1;
  }

  waitForEvent(): void {
    if (this.slots[Slot.Event] !== 0) this.slots[Slot.Event] = 0;
    else this.begin('event');
  }

  waitForInterrupt(): void {
    this.begin('interrupt');
  }

  waitForBus(): void {
    this.wait = 'bus';
  }

  wake(): void {
    this.wait = 'nothing';
    this.peripheralClock.setRunning(true);
  }

  private begin(wait: Wait): void {
    this.wakeCycles.use();
    this.wait = wait;
    this.scheduler.endBurst();
    if (this.scb.sleepDeep) this.peripheralClock.setRunning(false);
  }
}
