import { Exception, exceptionName } from '../chip/system/exception-numbers.js';
import type { Stop } from '../debug/stop.js';
import { describeIdle, spinning } from '../debug/stuck.js';
import type { Target } from '../debug/target.js';
import { formatDuration } from '../formats/quantity.js';
import { Emitter } from '../sim/emitter.js';

export interface Crash {
  /** gdb can go on from a BKPT, so a script may use one as a breakpoint. */
  readonly kind: 'hard-fault' | 'watchdog' | 'lockup' | 'boot-failure' | 'bkpt';
  /** It may have several lines. */
  readonly report: string;
}

/** Watches the firmware for the ways in which it can end. */
export class Observer {
  /** For a HardFault or a watchdog reset, it fires in mid-run. */
  readonly crashed = new Emitter<Crash>();
  /** Set from an exit until the firmware runs again. */
  exitCode: number | undefined;
  timedOut = false;

  constructor(private readonly target: Target) {
    const { chip, control } = target;
    chip.backdoor.hardFaulted.on(() => {
      if (!chip.sim.replaying) this.crashed.emit({ kind: 'hard-fault', report: this.trouble });
    });
    control.stopped.on((stop) => this.stopped(stop));
    control.resuming.on(() => (this.exitCode = undefined));
    chip.resets.beginning.on((source) => {
      this.exitCode = undefined;
      if (source !== 'watchdog' || chip.sim.replaying) return;
      // A fault that came before it has been dealt with.
      const report = this.trouble.replace(/^[^]*\n(?=Watchdog reset)/, '');
      this.crashed.emit({ kind: 'watchdog', report });
    });
    chip.sim.state.restored.on(() => (this.exitCode = undefined));
  }

  get time(): string {
    return formatDuration(this.target.now, this.target.frequency);
  }

  /** A sentence on what the firmware is doing. */
  get whereabouts(): string {
    const { chip, quietUntil } = this.target;
    if (quietUntil === Infinity)
      return describeIdle(chip, this.place).replace(/^it /, 'the firmware ');
    return this.deadEnd ?? `the firmware is at ${this.place}`;
  }

  /** Describes a core that spins in a handler, as after an interrupt that has none of its own. */
  get deadEnd(): string | undefined {
    const { probe } = this.target;
    if (probe.exception === 0 || !spinning(probe)) return undefined;
    return `the firmware spins in the ${exceptionName(probe.exception)} handler, at ${this.place}`;
  }

  get inHardFault(): boolean {
    return this.target.probe.exception === Exception.HardFault;
  }

  private get place(): string {
    return this.target.firmware.describe(this.target.probe.pc);
  }

  private get trouble(): string {
    return this.target.reports.describeTrouble() ?? 'HardFault';
  }

  private stopped(stop: Stop): void {
    const { reason: kind } = stop;
    if (stop.reason === 'exit') this.exitCode = stop.code;
    if (kind === 'timeout') this.timedOut = true;
    if (kind === 'lockup') this.crashed.emit({ kind, report: this.trouble });
    if (kind === 'bkpt') this.crashed.emit({ kind, report: `BKPT at ${this.place}` });
    if (kind === 'boot-failure')
      this.crashed.emit({ kind, report: `Boot failure: ${this.target.board.bootFailure}` });
  }
}
