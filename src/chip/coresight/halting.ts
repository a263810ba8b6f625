import { Emitter } from '../../sim/emitter.js';
import type { Scheduler } from '../../sim/scheduler.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Arena } from '../bus/arena.js';
import { type AddressRange, WordMark } from '../bus/marks.js';
import type { DebugLogic } from '../cpu/hooks.js';
import { masksOf } from '../registers/spec.js';
import { SCB } from '../system/registers.js';
import type { Bp } from './bp.js';
import type { Dwt } from './dwt.js';

export const DFSR = masksOf(SCB.registers.DFSR);

/** All the transfers of one instruction or exception frame. */
export interface DataAccess extends AddressRange {
  readonly write: boolean;
}

/**
 * The condition is asked before each match halts the core. If it is false, the core runs on
 * undisturbed.
 */
export interface HaltFilter {
  breakpoint(address: number): boolean;
  watchpoint(access: DataAccess): boolean;
}

/** Turns debug events into halts, and tells the arena which accesses might be one. */
export class Halting implements DebugLogic {
  halted = false;
  /** DHCSR.C_DEBUGEN. */
  enabled = false;
  dfsr = 0;
  /** DFSR has no bit for it. Whoever explains the halt clears this. */
  haltedByCheck = false;
  /** A BKPT of the firmware's faults, as it does with no debugger attached. */
  standalone = false;
  readonly vectorCatch = { reset: false, hardFault: false };

  readonly hardFaulted = new Emitter();
  filter: HaltFilter | undefined;
  /** While the past is replayed, the debugger's stepping and masking do not affect the core. */
  replaying = false;
  /** No breakpoint or watchpoint halts the core. */
  muted = false;
  /** A run returns at the cycle at which the chip becomes idle. */
  stopWhenIdle = false;
  /** When the core last began and ended a stretch of work; -1 if that is not known, as after a restore. */
  readonly lastBurst = { start: -1, end: -1 };
  stopBeforeAccess = false;
  watchedAccess: DataAccess | undefined;
  /** The cycle at which breakpoints, or watchpoints, are passed over. */
  readonly passAt = { breakpoint: -1, watchpoint: -1 };
  /** A semihosting call takes no time, so the cycle alone does not name one instruction. */
  passAddress = -1;
  private breakInstructions: ReadonlySet<number> = new Set();
  private probes: { addresses: readonly number[]; probe?(address: number): void } = {
    addresses: [],
  };
  private readonly scheduler: Scheduler;

  constructor(
    private readonly arena: Arena,
    private readonly sim: Simulation,
    private readonly bp: Bp,
    private readonly dwt: Dwt,
  ) {
    this.scheduler = sim.scheduler;
    bp.changed.on(() => this.setTraps());
    dwt.changed.on(() => this.setTraps());
  }

  setBreakInstructions(addresses: Iterable<number>): void {
    this.breakInstructions = new Set(addresses);
    this.setTraps();
  }

  /** `probe` is called before each instruction at these addresses, and may throw `HaltedBefore`. */
  setProbes(addresses: readonly number[], probe: (address: number) => void): void {
    this.probes = { addresses, probe };
    this.setTraps();
  }

  /** Halts after the instruction in progress, if there is one. False if debug is off. */
  halt(cause: number): boolean {
    if (!this.enabled) return false;
    this.halted = true;
    this.dfsr |= cause;
    this.scheduler.endBurst();
    return true;
  }

  stopsAtFetch(address: number): boolean {
    if (this.muted) return false;
    const breaks = this.breakInstructions.has(address) || this.bp.addresses.includes(address);
    const passes = this.passAt.breakpoint === this.scheduler.now && this.passAddress === address;
    if (this.enabled && breaks && !passes && this.filter?.breakpoint(address) !== false)
      return this.halt(DFSR.BKPT);
    if (breaks && !this.enabled) this.sim.assumptions.get('debug-bp-disabled').use();
    if (this.probes.addresses.includes(address)) this.probes.probe?.(address);
    if (this.dwt.match('pc', address, 1) && this.halt(DFSR.DWTTRAP))
      this.sim.assumptions.get('debug-dwt-timing').use();
    return false;
  }

  stopsAtAccess(address: number, length: number, write: boolean): boolean {
    if (this.muted || !this.dwt.match(write ? 'write' : 'read', address, length)) return false;
    if (this.passAt.watchpoint === this.scheduler.now) return false;
    const access = { address, length, write };
    if (this.filter?.watchpoint(access) === false || !this.halt(DFSR.DWTTRAP)) return false;
    this.watchedAccess = access;
    if (!this.stopBeforeAccess) this.sim.assumptions.get('debug-dwt-timing').use();
    return this.stopBeforeAccess;
  }

  stopsAtBkpt(): boolean {
    return !this.standalone && this.halt(DFSR.BKPT);
  }

  catchHardFault(): void {
    this.hardFaulted.emit();
    if (this.vectorCatch.hardFault) this.halt(DFSR.VCATCH);
  }

  private setTraps(): void {
    const { pc, read, write } = this.dwt.watching;
    const addresses = [...this.breakInstructions, ...this.bp.addresses, ...this.probes.addresses];
    const breaks = addresses.map((address) => ({ address, length: 2 }));
    this.arena.setTraps(WordMark.FetchTrap, [...breaks, ...pc]);
    this.arena.setTraps(WordMark.ReadTrap, read);
    this.arena.setTraps(WordMark.WriteTrap, write);
  }
}
