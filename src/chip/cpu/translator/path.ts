import { Slot } from '../registers.js';
import { type Code, get, i32, loadSlot, rarely, ret, set, storeSlot } from '../wasm/code.js';
import { FlagBit, type Flags, FLAGS_IN_SLOTS, storeFlags } from '../wasm/flags.js';
import { UnitLocal } from './abi.js';
import type { Counters, RetiredRun } from './counters.js';
import { type BlockPlan, CACHED } from './plan.js';
import type { Step } from './step.js';

export function registersIn(mask: number): number[] {
  const registers = [];
  for (let index = 0; index <= Slot.PcOperand; index++)
    if ((mask >> index) & 1) registers.push(index);
  return registers;
}

const NOTHING_KEPT = { loaded: 0, dirty: 0, live: FlagBit.All };

/**
 * One way through a unit, as code is written for it. It tracks what the code has put off: registers
 * not yet stored, flags not yet computed, cycles not yet charged, instructions not yet counted.
 */
export class Path {
  readonly code: Code[] = [];
  flags: Flags = FLAGS_IN_SLOTS;
  private loaded = 0;
  private dirty = 0;
  private cycles = 0;
  private retired: RetiredRun | undefined;

  constructor(private readonly counters: Counters | undefined) {}

  /** The start of a block where paths merge. */
  static merged(counters: Counters | undefined, { loaded, dirty }: BlockPlan): Path {
    return Object.assign(new Path(counters), { loaded, dirty });
  }

  /** A path that goes on from this point with code of its own. */
  fork(): Path {
    const { flags, loaded, dirty, cycles, retired } = this;
    return Object.assign(new Path(this.counters), { flags, loaded, dirty, cycles, retired });
  }

  emit(...code: Code[]): void {
    this.code.push(code);
  }

  /** An operand of a step. Use it before the register is next written. */
  read(slot: Slot, { address }: Step): Code {
    if (slot === Slot.Zero) return i32.const(0);
    if (slot === Slot.PcOperand) return i32.const(address + 4);
    if (!((CACHED >> slot) & 1)) return loadSlot(slot);
    this.load(1 << slot);
    return get(UnitLocal.Registers + slot);
  }

  write(slot: Slot, value: Code): void {
    if (slot === Slot.Discard) return;
    if (!((CACHED >> slot) & 1)) return this.emit(storeSlot(slot, value));
    this.emit(set(UnitLocal.Registers + slot, value));
    this.loaded |= 1 << slot;
    this.dirty |= 1 << slot;
  }

  /** Notes that a step has completed. */
  retire({ address, cycles, takenCycles }: Step, taken: boolean): void {
    this.cycles += cycles + (taken ? takenCycles : 0);
    if (this.counters) this.retired = { address, taken, before: this.retired };
  }

  /** Charges the cycles that are owed, so that the budget's local is exact. */
  charge(): void {
    if (this.cycles === 0) return;
    this.emit(set(UnitLocal.Budget, i32.sub(get(UnitLocal.Budget), i32.const(this.cycles))));
    this.cycles = 0;
  }

  /** Catches up on all that was put off, but for the registers that the next block keeps. */
  settle(next: Pick<BlockPlan, 'loaded' | 'dirty' | 'live'> = NOTHING_KEPT): void {
    this.charge();
    this.emit(storeFlags(this.flags, next.live));
    this.store(~next.dirty);
    this.load(next.loaded);
    if (this.retired) this.emit(this.counters?.increment(this.retired) ?? []);
    Object.assign(this, { loaded: next.loaded, dirty: next.dirty, retired: undefined });
    this.flags = FLAGS_IN_SLOTS;
  }

  /** Brings the slots of some registers up to date. */
  store(mask: number): void {
    for (const slot of registersIn(this.dirty & mask)) {
      this.emit(storeSlot(slot, get(UnitLocal.Registers + slot)));
    }
  }

  /** Returns from the unit. */
  leave(address: Code): void {
    this.settle();
    this.emit(ret(address, get(UnitLocal.Budget)));
  }

  /** Code that leaves the instruction at `address`, not yet begun, to the interpreter. */
  sideExit(address: number): Code {
    const exit = this.fork();
    exit.leave(i32.const(address | 1));
    return exit.code;
  }

  sideExitIf(test: Code, address: number): void {
    this.emit(rarely(test, this.sideExit(address)));
  }

  /** Takes a side exit unless the budget covers `reach` cycles. */
  requireBudget(reach: number, address: number): void {
    if (reach === 0) return;
    this.sideExitIf(i32.ltS(get(UnitLocal.Budget), i32.const(this.cycles + reach)), address);
  }

  private load(mask: number): void {
    for (const slot of registersIn(mask & ~this.loaded)) {
      this.emit(set(UnitLocal.Registers + slot, loadSlot(slot)));
    }
    this.loaded |= mask;
  }
}
