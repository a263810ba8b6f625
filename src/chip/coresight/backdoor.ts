import type { Emitter } from '../../sim/emitter.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Bus } from '../bus/bus.js';
import type { AddressRange } from '../bus/marks.js';
import type { MemoryRegion } from '../bus/region.js';
import type { Core } from '../cpu/core.js';
import type { Wait } from '../cpu/sleep.js';
import { peekInstruction, plainSuccessors } from '../cpu/successors.js';
import type { Fault } from '../fault.js';
import type { Syscon } from '../peripherals/syscon/syscon.js';
import type { Wdt } from '../peripherals/wdt/wdt.js';
import type { RegisterFile } from '../registers/register-file.js';
import type { Resets } from '../resets.js';
import type { Nvic } from '../system/nvic.js';
import { readCoreRegister } from './core-registers.js';
import { peekBlock, peekValue } from './debug-port.js';
import type { DataAccess, HaltFilter, Halting } from './halting.js';
import type { RegSel } from './registers.js';

interface ChipInternals {
  readonly sim: Simulation;
  readonly core: Core;
  readonly nvic: Nvic;
  readonly resets: Resets;
  readonly syscon: Syscon;
  readonly wdt: Wdt;
  readonly regions: readonly MemoryRegion[];
  readonly registerFiles: ReadonlyMap<string, RegisterFile>;
}

/** All that the debugger does and no real probe could. None of it changes the course of a run. */
export class DebugBackdoor {
  private readonly core: Core;

  constructor(
    private readonly chip: ChipInternals,
    private readonly bus: Bus,
    private readonly halting: Halting,
  ) {
    this.core = chip.core;
  }

  /** Every RAM and ROM, at the address that it has now. RTT's polls use their bytes directly. */
  get regions(): readonly MemoryRegion[] {
    return this.chip.regions;
  }

  /** Each block's registers, by the names in the memory map, for reading without side effects. */
  get registerFiles(): ReadonlyMap<string, RegisterFile> {
    return this.chip.registerFiles;
  }

  /** Which exceptions are requested, pending and active. ARMv6-M has no registers for all of it. */
  get nvic(): Pick<Nvic, 'lines' | 'active' | 'isPending' | 'priorityOf'> {
    return this.chip.nvic;
  }

  /** When each reset begins, with its source, and whether the chip is held in one. */
  get resets(): Pick<Resets, 'beginning' | 'held'> {
    return this.chip.resets;
  }

  get inDeepSleep(): boolean {
    return !this.chip.syscon.peripheralClock.running;
  }

  /** The cycle of the watchdog's latest feed. */
  get lastWatchdogFeed(): number | null {
    return this.chip.wdt.lastFeed;
  }

  /** Whether the core waits, and nothing that is pending would end the wait. */
  get coreAtRest(): boolean {
    return this.waitingFor !== 'nothing' && !this.core.exceptions.wouldWake();
  }

  /** A little-endian value of up to four bytes, with no side effects; undefined if unreadable. */
  peekValue(address: number, size: number): number | undefined {
    return peekValue(this.bus, address, size);
  }

  /** The readable start of a range, with no side effects. */
  peek(address: number, length: number): Uint8Array {
    return peekBlock(this.bus, address, length);
  }

  /** See `plainSuccessors`. */
  successorsOf(address: number): readonly number[] | undefined {
    return plainSuccessors(peekInstruction(this.bus, address), address);
  }

  /** A core register, halted or not. */
  peekRegister(selector: RegSel): number {
    return readCoreRegister(this.core, selector);
  }

  /**
   * Sets the addresses at which the core fetches a BKPT. Only fetches see it, so firmware may
   * checksum or overwrite its own code, and saved state never holds a breakpoint.
   */
  setBreakInstructions(addresses: Iterable<number>): void {
    this.halting.setBreakInstructions(addresses);
  }

  /**
   * Makes the DWT halt in front of a data access, not after it as on the chip. If the access is an
   * exception's stacking, the next step does that entry and nothing else, masked or not.
   */
  set stopBeforeAccess(before: boolean) {
    this.halting.stopBeforeAccess = before;
  }

  /** The access behind the latest data watchpoint halt. */
  get watchedAccess(): DataAccess | undefined {
    return this.halting.watchedAccess;
  }

  /** Says whether a check has halted the core since the last call. */
  takeCheckHalt(): boolean {
    const { haltedByCheck } = this.halting;
    this.halting.haltedByCheck = false;
    return haltedByCheck;
  }

  /** Lets the instruction at this cycle go ahead, whatever breakpoint or watchpoint is on it. */
  passOver(kind: 'breakpoint' | 'watchpoint'): void {
    this.halting.passAt[kind] = this.chip.sim.now;
    this.halting.passAddress = this.core.registers.pc;
  }

  /** Replays a run of the halted core, and gives the causes of any halt that has cut it short. */
  rerun(run: () => void, breakpoints: boolean): number {
    const { halting } = this;
    halting.halted = false;
    halting.dfsr = 0;
    halting.muted = !breakpoints;
    try {
      run();
      return halting.dfsr;
    } finally {
      halting.halted = true;
      halting.muted = false;
    }
  }

  /** For a visit to the past that comes back: what is known of the present halt is no saved state. */
  keepingHalt<Result>(visit: () => Result): Result {
    const { halting, core } = this;
    const { dfsr, passAddress, watchedAccess } = halting;
    const [passAt, { entryHeld }] = [{ ...halting.passAt }, core.exceptions];
    try {
      return visit();
    } finally {
      Object.assign(halting, { dfsr, passAddress, watchedAccess });
      Object.assign(halting.passAt, passAt);
      core.exceptions.entryHeld = entryHeld;
    }
  }

  /** Replays an input. The core stays halted, even if that resets it. */
  reapply(apply: () => void): void {
    apply();
    this.halting.halted = true;
  }

  /** Makes a run return as soon as the chip becomes idle, however much time it has left. */
  stoppingWhenIdle<Result>(run: () => Result): Result {
    this.halting.stopWhenIdle = true;
    try {
      return run();
    } finally {
      this.halting.stopWhenIdle = false;
    }
  }

  /** The core's latest unbroken stretch of work, in cycles; -1 if not known, as after a restore. */
  get lastBurst(): { readonly start: number; readonly end: number } {
    return { ...this.halting.lastBurst };
  }

  /** False while the core is in reset, sleeps, waits for the bus or is locked up. */
  get coreHasWork(): boolean {
    const { sleep, exceptions } = this.core;
    if (this.chip.resets.held || sleep.waitingFor !== 'nothing') return false;
    return this.lockup === null || exceptions.due() !== 0;
  }

  /** Decides which matches halt. A halt and a resume would cost many times more than asking. */
  set filter(filter: HaltFilter | undefined) {
    this.halting.filter = filter;
  }

  /** Tells the stack warning where a program lies that a debugger has written into memory. */
  set imageExtent(ranges: readonly AddressRange[]) {
    this.core.stackGuard.image = ranges;
  }

  /** Fires in mid-run, as the core enters the HardFault handler. */
  get hardFaulted(): Emitter {
    return this.halting.hardFaulted;
  }

  /** What the core is waiting for. A halt does not end the wait. */
  get waitingFor(): Wait {
    return this.core.sleep.waitingFor;
  }

  /** The latest HardFault since reset. */
  get fault(): Readonly<Fault> | null {
    return this.core.exceptions.state.fault;
  }

  /** The fault that has locked the core up. Resuming from a halt tries the instruction again. */
  get lockup(): Readonly<Fault> | null {
    return this.core.exceptions.state.lockup;
  }

  /** The highest and lowest values of a stack pointer since reset; `top` is 0 if it is unused. */
  stackExtent(stack: 'main' | 'process'): { readonly top: number; readonly low: number } {
    return this.core.registers.stack(stack);
  }
}
