import { describeFinding } from '../checks/finding.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { describeIdle, spinning } from '../debug/stuck.js';
import type { Target } from '../debug/target.js';
import { outcomeOf, type RunOutcome } from '../machine/outcome.js';
import { describeCallers, describeTop } from '../program/backtrace.js';
import { Emitter } from '../sim/emitter.js';

export interface Crash {
  /** gdb can go on from a BKPT, so a script may use one as a breakpoint. */
  readonly kind: 'hard-fault' | 'watchdog' | 'lockup' | 'boot-failure' | 'bkpt' | 'finding';
  /** It may have several lines. */
  readonly report: string;
}

/** Keeps track of how the firmware has ended while gdb drives it, and says where it is. */
export class FirmwareWatch {
  /** For a HardFault, a watchdog reset or a finding, it fires in mid-run. */
  readonly crashed = new Emitter<Crash>();
  /** Set from an exit until the firmware runs again. */
  exitCode: number | undefined;
  /** The first exit code other than 0 that the script has not looked at. */
  uncheckedExit: number | undefined;
  /** An exit takes gdb's program away, until it attaches again. */
  gdbHasProgram = true;
  timedOut = false;

  constructor(private readonly target: Target) {
    const { chip, backdoor, control, reports } = target;
    reports.crashed.on((crash) => this.crashed.emit(crash));
    target.findings.found.on((finding) => {
      if (finding.isError) this.crashed.emit({ kind: 'finding', report: describeFinding(finding) });
    });
    control.stopped.on((stop) => this.ended(outcomeOf(stop, target)));
    for (const change of [control.resuming, backdoor.resets.beginning, chip.sim.state.restored])
      change.on(() => {
        // `monitor trace` replays the past, and comes back.
        if (change === control.resuming || !chip.sim.replaying) this.exitCode = undefined;
      });
  }

  /** A sentence on what the firmware is doing, and below it the rest of its backtrace. */
  get whereabouts(): string {
    const { backdoor, probe, quietUntil, reports } = this.target;
    const { place, callers } = reports.whereabouts();
    if (quietUntil === Infinity)
      return describeIdle(backdoor, probe, place).replace(/^it /, 'the firmware ') + callers;
    return this.deadEnd ?? `the firmware is at ${place}${callers}`;
  }

  /** Describes a core that spins in a handler, as after an interrupt that has none of its own. */
  get deadEnd(): string | undefined {
    const { probe, reports } = this.target;
    if (probe.exception === 0 || !spinning(probe)) return undefined;
    const trace = reports.backtrace();
    const spins = `the firmware spins in the ${exceptionName(probe.exception)} handler, at ${describeTop(trace)}`;
    return [spins, ...describeCallers(trace)].join('\n  ');
  }

  private ended(outcome: RunOutcome): void {
    switch (outcome.reason) {
      case 'exit':
        this.exitCode = outcome.code;
        this.uncheckedExit ||= outcome.code;
        this.gdbHasProgram = false;
        return;
      case 'timeout':
        this.timedOut = true;
        return;
      case 'lockup':
        return this.crashed.emit({ kind: 'lockup', report: outcome.report });
      case 'bkpt': {
        const { place, callers } = this.target.reports.whereabouts();
        return this.crashed.emit({ kind: 'bkpt', report: `BKPT at ${place}${callers}` });
      }
      case 'boot-failure':
        return this.crashed.emit({
          kind: 'boot-failure',
          report: `Boot failure: ${outcome.report}`,
        });
    }
  }
}
