import type { Clock } from '../sim/clock.js';
import type { Simulation } from '../sim/simulation.js';
import type { Dcb } from './coresight/dcb.js';
import { DFSR, type Halting } from './coresight/halting.js';
import type { Core } from './cpu/core.js';
import type { Resets } from './resets.js';

/**
 * Why a run returned:
 * - `elapsed`: it reached its time.
 * - `halted`: the core is in debug state, and time stands still.
 * - `lockup`: the core has just locked up. A further run lets time pass, for the watchdog.
 * - `idle`: only an input could make anything more happen, and the run had no time limit or was
 *   told to stop for that.
 * - `interrupted`: something called `Simulation.interruptRun`.
 */
export type RunEnd = 'elapsed' | 'halted' | 'lockup' | 'idle' | 'interrupted';

interface Sequenced {
  readonly core: Core;
  readonly resets: Resets;
  readonly halting: Halting;
  readonly dcb: Dcb;
}

/**
 * Interleaves the core, events and resets. Whatever is due at a cycle has happened by the time a
 * run or an input returns, so where a run is cut into slices makes no difference.
 */
export class Sequencer {
  constructor(
    private readonly sim: Simulation,
    private readonly systemClock: Clock,
    private readonly parts: Sequenced,
  ) {
    const followClock = (): void => sim.scheduler.setPeriod(systemClock.period);
    systemClock.changed.on(followClock);
    sim.state.restored.on(() => {
      followClock();
      parts.halting.passAt.breakpoint = parts.halting.passAt.watchpoint = -1;
      parts.halting.lastBurst.start = parts.halting.lastBurst.end = -1;
      parts.core.exceptions.entryHeld = false;
    });
    sim.replayingChanged.on((replaying) => (parts.halting.replaying = replaying));
    sim.inputs.applied.on(() => sim.running || this.settle());
    sim.warnings.locate = () => (sim.running ? parts.core.registers.pc : undefined);
  }

  get idle(): boolean {
    return !this.coreCanRun() && this.sim.scheduler.idle;
  }

  run(until: number): RunEnd {
    this.sim.running = true;
    this.sim.runInterrupted = false;
    try {
      return this.runUntil(until);
    } finally {
      this.sim.running = false;
    }
  }

  private runUntil(until: number): RunEnd {
    const { sim, systemClock } = this;
    const { scheduler } = sim;
    const { core, resets, halting, dcb } = this.parts;
    // The board may have moved pins while it was being built.
    let canRun = this.settle();
    const stopsIdle = until === Infinity || (halting.stopWhenIdle && (canRun || !scheduler.idle));
    for (;;) {
      if (halting.halted) return 'halted';
      if (sim.runInterrupted) return 'interrupted';
      const { now, nextTime } = scheduler;
      if (now >= until) return 'elapsed';

      const stepping = dcb.stepping && !halting.replaying;
      const lockup = core.exceptions.state.lockup;
      if (!canRun) {
        if (stepping && !resets.held) halting.halt(DFSR.HALTED);
        else if (stopsIdle && scheduler.idle) return 'idle';
        else scheduler.advanceTo(nextTime < until ? nextTime : until);
      } else if (systemClock.period > 1 && systemClock.timeOf(systemClock.ticks) < now) {
        // The core was woken between two edges of a divided clock.
        scheduler.advanceTo(Math.min(systemClock.timeOf(systemClock.ticks + 1), nextTime, until));
      } else {
        core.run(stepping ? now + 1 : until);
        if (scheduler.now > now) {
          dcb.retired = true;
          halting.lastBurst.start = core.engine.dozed ? -1 : now;
          halting.lastBurst.end = core.engine.dozed ? -1 : scheduler.now;
          if (stepping) halting.halt(DFSR.HALTED);
        }
      }
      canRun = this.settle();
      if (lockup === null && core.exceptions.state.lockup !== null) return 'lockup';
    }
  }

  private settle(): boolean {
    const { scheduler } = this.sim;
    do {
      scheduler.advanceTo(scheduler.now);
      this.parts.resets.settle();
    } while (scheduler.nextTime <= scheduler.now);
    return this.coreCanRun();
  }

  private coreCanRun(): boolean {
    return !this.parts.resets.held && this.parts.core.poll();
  }
}
