import { RegSel } from '../chip/coresight/registers.js';
import type { Fault } from '../chip/fault.js';
import { Exception, exceptionName } from '../chip/system/exception-numbers.js';
import { formatDuration } from '../formats/quantity.js';
import { type Backtrace, describeCallers, describeTop, onlyTop } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { Emitter } from '../sim/emitter.js';
import { coreBacktrace, coreRegisters } from './core-backtrace.js';
import { causeOf, describeFaultPlace, registersAt } from './fault-report.js';
import type { DebugAccess, Probe } from './probe.js';
import type { RunControl } from './run-control.js';
import type { Stop } from './stop.js';

/** Firmware that faults or resets over and over is reported at this many places. */
const MAX_PLACES = 8;

/** A message for the user. The text may have several lines. */
export interface Notice {
  readonly level: 'warn' | 'error';
  readonly topic: string;
  readonly text: string;
}

/** Where the core is, in the two parts that go round the rest of a sentence. */
export interface Whereabouts {
  /** Such as "0x000001a4 in parse+0x12 (main.c:17)". */
  readonly place: string;
  /** The rest of the backtrace, each line after a line break and indented. It may be empty. */
  readonly callers: string;
}

/** A fault's cause and its backtrace. The handler may go on to change what they are found from. */
interface Diagnosis {
  readonly cause: string;
  readonly trace: Backtrace;
}

/** Says why firmware does not work: warnings, faults, lockups and watchdog resets. */
export class Reports {
  readonly noticed: Emitter<Notice>;
  /** Fires in mid-run at every HardFault and watchdog reset, however often it has been reported. */
  readonly crashed: Emitter<{ readonly kind: 'hard-fault' | 'watchdog'; readonly report: string }>;
  private readonly reported = new Set<string>();
  private watchdogReset: string | undefined;
  private lastReset = 0;
  /** That of the latest HardFault that has been described. */
  private diagnosis: (Diagnosis & Pick<Fault, 'pc' | 'time'>) | undefined;

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
    private readonly firmware: Firmware,
    control: Pick<RunControl, 'stopped' | 'history'>,
  ) {
    this.noticed = chip.sim.liveEmitter();
    this.crashed = chip.sim.liveEmitter();
    chip.sim.warnings.raised.on(({ topic, message, pc, forFirmware }) => {
      if (chip.sim.replaying) return;
      if (pc === undefined && !forFirmware) return this.notify('warn', topic, message);
      const { place, callers } = whereaboutsOf(this.backtrace());
      this.notify('warn', topic, `${message} (at ${place})${callers}`);
    });
    chip.backdoor.hardFaulted.on(() => {
      const { fault } = chip.backdoor;
      this.diagnosis = undefined;
      if (fault === null || chip.sim.replaying) return;
      const isNew = this.isNew(`fault ${fault.pc}`);
      // Firmware may fault on purpose, millions of times, so a fault that no one hears of costs nothing.
      if (isNew || this.crashed.hasListeners) {
        this.diagnosis = { ...this.diagnoseNow(fault), pc: fault.pc, time: fault.time };
      }
      if (isNew) this.notify('error', 'hard-fault', this.describeHardFault('HardFault', fault));
      if (!this.crashed.hasListeners) return;
      this.crashed.emit({ kind: 'hard-fault', report: this.describeTrouble() ?? 'HardFault' });
    });
    // A visit to the past may come back without replaying the present's latest reset.
    let present: { lastReset: number; watchdogReset: string | undefined } | undefined;
    chip.sim.replayingChanged.on((replaying) => {
      const { lastReset, watchdogReset } = this;
      present = replaying ? { lastReset, watchdogReset } : undefined;
    });
    chip.sim.state.restored.on(() => {
      if (present !== undefined && chip.sim.now > present.lastReset) Object.assign(this, present);
      if (chip.sim.now < this.lastReset) this.watchdogReset = undefined;
    });
    chip.backdoor.resets.beginning.on((source) => {
      if (source === 'debugger' && !chip.sim.replaying) this.reported.clear();
      this.lastReset = chip.sim.now;
      this.watchdogReset = source === 'watchdog' ? this.describeWatchdog() : undefined;
      if (this.watchdogReset === undefined) return;
      if (this.isNew(`watchdog ${probe.pc}`)) this.notify('warn', 'watchdog', this.watchdogReset);
      this.crashed.emit({ kind: 'watchdog', report: this.watchdogReset });
    });
    control.history.noticed.on((text) => this.notify('warn', 'history', text));
    control.stopped.on((stop) => this.explain(stop));
  }

  /** The core's call stack now. */
  backtrace(): Backtrace {
    return coreBacktrace(this.chip.backdoor, this.firmware);
  }

  /** In a handler, `place` also names the exception, since many may share one handler. */
  whereabouts(): Whereabouts {
    const { place, callers } = whereaboutsOf(this.backtrace());
    const { exception } = this.probe;
    return {
      place: exception === 0 ? place : `${place}, handling ${exceptionName(exception)}`,
      callers,
    };
  }

  /** One line on the latest HardFault or the lockup, with what only the image can show. */
  causeOf(fault: Fault): string {
    return (fault === this.chip.backdoor.lockup ? this.diagnoseNow(fault) : this.diagnose(fault))
      .cause;
  }

  /** The lockup, HardFault and watchdog reset that lie behind the present state, if any do. */
  describeTrouble(): string | undefined {
    const { lockup, fault } = this.chip.backdoor;
    const parts = [
      lockup && this.describeLockup(lockup),
      fault && this.describeHardFault(lockup ? 'It followed a HardFault' : 'HardFault', fault),
      this.watchdogReset,
    ];
    return parts.filter(Boolean).join('\n') || undefined;
  }

  private explain({ reason }: Stop): void {
    const { lockup } = this.chip.backdoor;
    if (reason === 'lockup' && lockup !== null) {
      const why = 'the core cannot handle a fault here, so it has stopped until the next reset';
      this.notify('error', reason, `${this.describeLockup(lockup)}\n  ${why}`);
    }
  }

  private describeLockup(fault: Fault): string {
    return this.describeFault('Lockup', fault, this.diagnoseNow(fault));
  }

  private describeHardFault(title: string, fault: Fault): string {
    return this.describeFault(title, fault, this.diagnose(fault));
  }

  private describeFault(title: string, fault: Fault, { cause, trace }: Diagnosis): string {
    const lines = describeFaultPlace(fault, trace, this.time(fault.time), this.chip.backdoor);
    return `${title}: ${cause}${indented(lines)}`;
  }

  /** For a fault that has only just happened, so that the registers are still its own. */
  private diagnoseNow(fault: Fault): Diagnosis {
    const { backdoor } = this.chip;
    const { r, psp } = coreRegisters(backdoor);
    const trace = coreBacktrace(backdoor, this.firmware, registersAt(fault, psp, r));
    return { cause: causeOf(fault, backdoor, this.firmware), trace };
  }

  /** For a HardFault of any age. Until its handler returns, the stack above it is as it was. */
  private diagnose(fault: Fault): Diagnosis {
    const { diagnosis, firmware } = this;
    if (diagnosis?.time === fault.time && diagnosis.pc === fault.pc) return diagnosis;
    const { backdoor } = this.chip;
    const trace = coreBacktrace(
      backdoor,
      firmware,
      registersAt(fault, backdoor.peekRegister(RegSel.Psp)),
    );
    const handling =
      this.probe.exception === Exception.HardFault || this.probe.exception === Exception.NMI;
    return {
      cause: causeOf(fault, backdoor, firmware),
      trace: handling ? trace : onlyTop(trace, 'the stack has changed since'),
    };
  }

  private describeWatchdog(): string {
    const { sim, backdoor } = this.chip;
    const feed = backdoor.lastWatchdogFeed;
    const state = backdoor.lockup
      ? 'locked up'
      : backdoor.waitingFor === 'nothing'
        ? 'running'
        : 'waiting';
    const { place, callers } = this.whereabouts();
    return [
      `Watchdog reset ${this.time(sim.now)}`,
      `  the firmware was ${state} at ${place}${callers}`,
      feed === null
        ? '  it had never fed the watchdog'
        : `  it last fed the watchdog ${formatDuration(sim.now - feed, sim.crystalHz)} earlier, ${this.time(feed)}`,
    ].join('\n');
  }

  private time(cycle: number): string {
    return `at ${formatDuration(cycle, this.chip.sim.crystalHz)} (cycle ${cycle})`;
  }

  private isNew(place: string): boolean {
    if (this.chip.sim.replaying || this.reported.has(place) || this.reported.size >= MAX_PLACES)
      return false;
    this.reported.add(place);
    return true;
  }

  private notify(level: Notice['level'], topic: string, text: string): void {
    this.noticed.emit({ level, topic, text });
  }
}

/** The sentence names the function itself, after whatever was inlined into it. */
function whereaboutsOf(trace: Backtrace): Whereabouts {
  const lines = describeCallers(trace);
  const inlined = lines.splice(
    0,
    trace.frames.findIndex((frame) => !frame.inlined),
  );
  return { place: [describeTop(trace), ...inlined].join(', '), callers: indented(lines) };
}

function indented(lines: readonly string[]): string {
  return lines.map((line) => `\n  ${line}`).join('');
}
