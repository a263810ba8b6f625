import type { Alarm } from '../../sim/scheduler.js';
import type { DebugAccess } from '../probe.js';

interface Polled {
  /** The cycle of the first poll after `time`; `Infinity` for none. It follows from saved state. */
  nextAfter(time: number): number;
  /** Gives true if more polls would change nothing until the firmware has run. */
  poll(): boolean;
}

/**
 * Polls in simulated time, and leaves out the polls that could find nothing because the core is
 * at rest. Leaving them out changes no result, so when the next is due need not be saved.
 */
export class PollTimer {
  private readonly alarm: Alarm;
  /** The next event that lay ahead at the latest poll, if the chip was in reset then. */
  private heldUntil = 0;

  constructor(
    private readonly chip: DebugAccess,
    private readonly polled: Polled,
  ) {
    const { sim } = chip;
    this.alarm = sim.scheduler.createAlarm(() => this.poll());
    sim.inputs.applied.on(() => this.restart());
    sim.state.restored.on(() => this.restart());
  }

  /** Call when anything other than an event may have woken the core, or changed the schedule. */
  restart(): void {
    const { sim } = this.chip;
    this.heldUntil = 0;
    sim.scheduler.set(this.alarm, this.polled.nextAfter(sim.now));
  }

  private poll(): void {
    const { scheduler } = this.chip.sim;
    const settled = this.polled.poll();
    const { now } = scheduler;
    const nextTime = scheduler.idle ? Infinity : scheduler.nextTime;
    const after = settled && this.resting ? nextTime : now;
    this.heldUntil = this.chip.backdoor.resets.held ? nextTime : 0;
    scheduler.set(this.alarm, after === Infinity ? after : this.polled.nextAfter(after));
  }

  /** An event of this very cycle may have ended the rest, though the core has yet to notice. */
  private get resting(): boolean {
    const { backdoor, sim } = this.chip;
    return backdoor.resets.held ? this.heldUntil > sim.now : backdoor.coreAtRest;
  }
}
