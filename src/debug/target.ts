import type { Board } from '../board/board.js';
import { attachChecks, type CheckOptions } from '../checks/checks.js';
import { describeFinding } from '../checks/finding.js';
import type { Findings } from '../checks/findings.js';
import { warnOfUnknownExemptions } from '../checks/unknown-exemptions.js';
import type { Chip } from '../chip/chip.js';
import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import type { Paced } from '../host/pacer.js';
import { LoadedProgram } from '../program/loaded-program.js';
import { Profiler } from '../trace/profiler.js';
import { Firmware } from '../program/firmware.js';
import { coreBacktrace, coreRegisters } from './core-backtrace.js';
import { History } from './history/history.js';
import { Snapshots } from './history/snapshots.js';
import { Loader } from './loader.js';
import { Probe } from './probe.js';
import { Reports } from './reports.js';
import { Rtt } from './rtt/rtt.js';
import { RunControl } from './run-control.js';
import { Semihosting, type SemihostingHost } from './semihosting/semihosting.js';

export interface TargetHost extends SemihostingHost {
  readonly checks?: CheckOptions;
}

/** A board with a debugger attached, halted to begin with. It needs no socket and no wall clock. */
export class Target implements Paced {
  readonly chip: Chip;
  readonly backdoor: DebugBackdoor;
  readonly probe: Probe;
  readonly firmware: Firmware;
  readonly loaded: LoadedProgram;
  readonly findings: Findings;
  readonly semihosting: Semihosting;
  readonly control: RunControl;
  readonly loader: Loader;
  readonly reports: Reports;
  readonly history: History;
  readonly snapshots: Snapshots;
  readonly rtt: Rtt;
  readonly profiler: Profiler;

  constructor(
    readonly board: Board,
    host: TargetHost = {},
  ) {
    const chip = (this.chip = board.chip);
    this.backdoor = chip.backdoor;
    const probe = (this.probe = new Probe(chip));
    this.firmware = new Firmware(probe);
    this.loaded = new LoadedProgram(board, this.firmware);
    const core = {
      backtrace: () => coreBacktrace(chip.backdoor, this.firmware),
      coreRegisters: () => coreRegisters(chip.backdoor),
    };
    const findings = (this.findings = attachChecks(chip, this.firmware, core, host.checks ?? {}));
    const exempt = host.checks?.exempt ?? [];
    warnOfUnknownExemptions(chip, this.firmware, exempt, (text) => this.loaded.warn(text));
    this.semihosting = new Semihosting(chip.sim, probe, this.firmware, host);
    this.history = new History(chip.sim, board.journal);
    this.control = new RunControl(board, probe, this.semihosting, this.firmware, this.history);
    this.loader = new Loader(board, probe, this.control, this.loaded);
    this.reports = new Reports(chip, probe, this.firmware, this.control);
    findings.found.on((finding) => {
      const [level, topic] = finding.isError
        ? (['error', 'check'] as const)
        : (['warn', `check.${finding.check}`] as const);
      this.reports.noticed.emit({ level, topic, text: describeFinding(finding) });
    });
    this.control.resuming.on(() => {
      if (this.control.lastStop.reason === 'finding') findings.passOver();
    });
    this.snapshots = new Snapshots(board, this.control);
    this.snapshots.restored.on(() => this.loader.stateReplaced());
    this.rtt = new Rtt(chip, this.control, this.semihosting, this.firmware);
    this.profiler = new Profiler(chip);
    this.loaded.rebuilt.on(() => this.profiler.reset());
  }

  get now(): number {
    return this.chip.sim.now;
  }

  get frequency(): number {
    return this.chip.sim.crystalHz;
  }

  get canAdvance(): boolean {
    return this.control.running && this.control.state !== 'awaiting-input';
  }

  get unpaced(): boolean {
    return this.control.state === 'replaying';
  }

  get hasDeadline(): boolean {
    return this.control.hasDeadline;
  }

  get quietUntil(): number {
    const { backdoor, sim } = this.chip;
    const resting = backdoor.waitingFor !== 'nothing' || backdoor.resets.held;
    if (!resting || this.control.stepping || this.unpaced) return sim.now;
    return sim.scheduler.idle ? Infinity : sim.scheduler.nextTime;
  }

  advance(until: number): void {
    this.control.advance(until);
  }
}
