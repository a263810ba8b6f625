import { RegSel } from '../chip/coresight/registers.js';
import type { Fault } from '../chip/fault.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import { formatDuration } from '../formats/quantity.js';
import type { Emitter } from '../sim/emitter.js';
import type { Firmware } from '../program/firmware.js';
import type { DebugAccess, Probe } from './probe.js';
import type { RunControl } from './run-control.js';
import type { Stop } from './stop.js';

const STACKED = ['r0', 'r1', 'r2', 'r3', 'r12', 'lr', 'pc', 'xpsr'];
/** Firmware that faults or resets over and over is reported at this many places. */
const MAX_PLACES = 8;
const EXC_RETURN_BASE = 0xf000_0000;

/** A message for the user. The text may have several lines. */
export interface Notice {
  readonly level: 'warn' | 'error';
  readonly topic: string;
  readonly text: string;
}

/** Says why firmware does not work: warnings, faults, lockups and watchdog resets. */
export class Reports {
  readonly noticed: Emitter<Notice>;
  /** Fires in mid-run at every HardFault and watchdog reset, however often it has been reported. */
  readonly crashed: Emitter<{ readonly kind: 'hard-fault' | 'watchdog'; readonly report: string }>;
  private readonly reported = new Set<string>();
  private watchdogReset: string | undefined;
  private lastReset = 0;

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
    private readonly firmware: Firmware,
    control: Pick<RunControl, 'stopped' | 'history'>,
  ) {
    this.noticed = chip.sim.liveEmitter();
    this.crashed = chip.sim.liveEmitter();
    chip.sim.warnings.raised.on(({ topic, message, pc }) => {
      this.notify(
        'warn',
        topic,
        pc === undefined ? message : `${message} (at ${firmware.describe(pc)})`,
      );
    });
    chip.backdoor.hardFaulted.on(() => {
      const { fault } = chip.backdoor;
      if (fault !== null && this.isNew(`fault ${fault.pc}`))
        this.notify('error', 'hard-fault', this.describeFault('HardFault', fault));
      if (!this.crashed.hasListeners) return;
      this.crashed.emit({ kind: 'hard-fault', report: this.describeTrouble() ?? 'HardFault' });
    });
    chip.sim.state.restored.on(() => {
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

  /** The lockup, HardFault and watchdog reset that lie behind the present state, if any do. */
  describeTrouble(): string | undefined {
    const { lockup, fault } = this.chip.backdoor;
    const parts = [
      lockup && this.describeFault('Lockup', lockup),
      fault && this.describeFault(lockup ? 'It followed a HardFault' : 'HardFault', fault),
      this.watchdogReset,
    ];
    return parts.filter(Boolean).join('\n') || undefined;
  }

  private explain({ reason }: Stop): void {
    const { lockup } = this.chip.backdoor;
    if (reason === 'lockup' && lockup !== null) {
      const why = 'the core cannot handle a fault here, so it has stopped until the next reset';
      this.notify('error', reason, `${this.describeFault('Lockup', lockup)}\n  ${why}`);
    }
  }

  private describeFault(title: string, fault: Fault): string {
    const mode =
      fault.exception === 0 ? 'thread mode' : `the ${exceptionName(fault.exception)} handler`;
    const lines = [
      `${title}: ${fault.description}`,
      `  at ${this.firmware.describe(fault.pc)}`,
      `  ${this.describeLink(fault.lr)}`,
      `  in ${mode}, ${this.time(fault.time)}, with sp ${hex(fault.sp)} on the ${fault.stack} stack`,
    ];
    if (fault.frame !== null) {
      const { frame } = fault;
      const words = STACKED.map((name, index) => {
        const value = this.probe.readValue(frame + index * 4);
        return `${name}=${value === undefined ? 'unreadable' : hex(value)}`;
      });
      lines.push(
        `  frame at ${hex(frame)}: ${words.slice(0, 4).join(' ')}`,
        `    ${words.slice(4).join(' ')}`,
      );
    }
    return lines.join('\n');
  }

  /** LR holds the address after a call, so the call itself lies just before it. */
  private describeLink(lr: number): string {
    const call = (lr & ~1) - 2;
    if (lr >= EXC_RETURN_BASE || !this.firmware.image?.symbols.functionAt(call))
      return `lr is ${hex(lr)}`;
    const wide = (this.probe.readValue(call - 2, 2) ?? 0) >>> 11 === 0b11110;
    return `lr is ${hex(lr)}, from the call at ${this.firmware.describe(wide ? call - 2 : call)}`;
  }

  private describeWatchdog(): string {
    const { sim, backdoor } = this.chip;
    const feed = backdoor.lastWatchdogFeed;
    const state = backdoor.lockup
      ? 'locked up'
      : backdoor.waitingFor === 'nothing'
        ? 'running'
        : 'waiting';
    return [
      `Watchdog reset ${this.time(sim.now)}`,
      `  the firmware was ${state} at ${this.firmware.describe(this.probe.pc)}`,
      `  ${this.describeLink(this.probe.readRegister(RegSel.Lr))}`,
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
