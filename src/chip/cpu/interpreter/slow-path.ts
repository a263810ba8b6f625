import { hex } from '../../../formats/hex.js';
import type { Scheduler } from '../../../sim/scheduler.js';
import { lowestBit } from '../../bits.js';
import { type Bus, isOnChip } from '../../bus/bus.js';
import { BusError, Master, type Size } from '../../bus/transfer.js';
import { FaultCause } from '../../fault.js';
import type { CodeChecks } from '../code-checks.js';
import { type DebugLogic, HaltedBefore } from '../hooks.js';
import { type Instruction, isWide, Op, PC_IN_LIST } from '../instruction.js';
import type { LoadStore } from '../load-store.js';
import { Slot } from '../registers.js';
import { ProbeWord, SPOILT } from '../runtime/wait-loops.js';
import type { SystemOps } from '../system-ops.js';

/** Sees a store to memory before it is made, and may throw `HaltedBefore`. */
export type StoreGuard = (
  instruction: Instruction,
  address: number,
  size: Size,
  value: number,
) => void;

/**
 * The whole of each instruction that can fault, halt or reach a device. An instruction that throws
 * has changed no register.
 */
export class SlowPath {
  guard: StoreGuard | undefined;
  private readonly r: Int32Array;

  constructor(
    private readonly bus: Bus,
    private readonly memory: LoadStore,
    private readonly system: SystemOps,
    private readonly debug: DebugLogic,
    private readonly checks: CodeChecks,
    private readonly scheduler: Scheduler,
  ) {
    this.r = bus.arena.words;
  }

  fetch(address: number): number {
    if (this.debug.stopsAtFetch(address)) throw new HaltedBefore();
    const first = this.fetchHalfword(address);
    this.r[Slot.Discard] = this.bus.wait;
    return isWide(first) ? (first << 16) | this.fetchHalfword((address + 2) >>> 0) : first;
  }

  /** Sees each encoding before it first runs, and gives it back. */
  decoded(instruction: Instruction, discard: () => void): Instruction {
    this.checks.decoded(instruction, discard);
    return instruction;
  }

  /** Gives the next instruction's address. */
  execute(instruction: Instruction): number {
    const { r, memory, system } = this;
    const { op, d, size } = instruction;
    const a = op === Op.LoadLiteral ? r[Slot.PcOperand] & ~3 : r[instruction.n];
    const b = (r[instruction.m] + instruction.imm) | 0;
    const next = (r[Slot.Pc] + instruction.length) | 0;
    if (op !== Op.Load) r[ProbeWord.Writes] = SPOILT;
    switch (op) {
      case Op.AddToSp:
        system.moveSp((a + b) & ~3);
        return next;
      case Op.Load:
      case Op.LoadLiteral: {
        const unused = instruction.signed ? 32 - size * 8 : 0;
        this.scheduler.consulted = false;
        r[d] = (memory.load((a + b) >>> 0, size) << unused) >> unused;
        this.tellProbe((a + b) >>> 0);
        return next;
      }
      case Op.Store:
        this.showGuard(instruction, (a + b) >>> 0, r[d]);
        memory.store((a + b) >>> 0, size, r[d]);
        return next;
      case Op.Stm:
      case Op.Push:
        this.storeMultiple(instruction, a);
        return next;
      case Op.Ldm:
      case Op.Pop:
        return this.loadMultiple(instruction, a, next);
      case Op.Blx:
        r[Slot.Lr] = next | 1;
        return system.interwork(b);
      case Op.Bx:
        system.prepareBranch(b, r[Slot.Sp]);
        return system.branch(b);
      default:
        system.execute(instruction);
        return next;
    }
  }

  /** A wait loop may make a load that will give the same value until something else happens. */
  private tellProbe(address: number): void {
    const { r, scheduler } = this;
    if (!isOnChip(address) || !this.bus.harmless || scheduler.consulted)
      r[ProbeWord.Writes] = SPOILT;
    else r[ProbeWord.Floor] = Math.max(r[ProbeWord.Floor], scheduler.countAtNextAlarm);
  }

  private showGuard(instruction: Instruction, address: number, value: number): void {
    const { size } = instruction;
    if (!isOnChip(address) && address % size === 0) this.guard?.(instruction, address, size, value);
  }

  private storeMultiple(instruction: Instruction, base: number): void {
    const { r, memory } = this;
    const { op, n, imm, count } = instruction;
    for (let list = imm, at = 0; list !== 0; list &= list - 1)
      memory.block[at++] = r[lowestBit(list)];
    const address = op === Op.Push ? (base - count * 4) | 0 : base;
    for (let at = 0; at < count && op === Op.Stm; at++)
      this.showGuard(instruction, (address + at * 4) >>> 0, memory.block[at]);
    memory.storeBlock(address, count);
    if (op === Op.Push) this.system.moveSp(address);
    else r[n] = base + count * 4;
  }

  private loadMultiple({ n, imm, count }: Instruction, base: number, next: number): number {
    const { r, memory } = this;
    const end = (base + count * 4) | 0;
    memory.loadBlock(base, count);
    const target = memory.block[count - 1];
    const branches = (imm & PC_IN_LIST) !== 0;
    if (branches) this.system.prepareBranch(target, end);
    r[n] = end;
    for (let list = imm, at = 0; list !== 0; list &= list - 1)
      r[lowestBit(list)] = memory.block[at++];
    return branches ? this.system.branch(target) : next;
  }

  private fetchHalfword(address: number): number {
    try {
      return this.bus.read(address, 2, Master.Fetch);
    } catch (thrown) {
      if (!(thrown instanceof BusError)) throw thrown;
      const description = `instruction fetch from ${hex(address)}: ${thrown.reason}`;
      throw new FaultCause('fetch', description, address);
    }
  }
}
