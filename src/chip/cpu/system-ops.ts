import type { Scheduler } from '../../sim/scheduler.js';
import { FaultCause } from '../fault.js';
import type { CodeChecks } from './code-checks.js';
import type { Exceptions } from './exceptions.js';
import { type DebugLogic, HaltedBefore } from './hooks.js';
import { EXC_RETURN_BASE, type Instruction, Op, SpecialRegister } from './instruction.js';
import { type Registers, Slot } from './registers.js';
import type { Sleep } from './sleep.js';
import type { StackGuard } from './stack-guard.js';

/** The instructions, and parts of instructions, that reach beyond registers and memory. */
export class SystemOps {
  private readonly r: Int32Array;

  constructor(
    private readonly registers: Registers,
    private readonly exceptions: Exceptions,
    private readonly sleep: Sleep,
    private readonly stackGuard: StackGuard,
    private readonly debug: DebugLogic,
    private readonly scheduler: Scheduler,
    private readonly checks: CodeChecks,
  ) {
    this.r = registers.slots;
  }

  moveSp(value: number): void {
    this.stackGuard.moveSp(value);
  }

  /** The part of a BX or POP that can fail, done before any register changes. */
  prepareBranch(target: number, sp: number): void {
    if (this.isExceptionReturn(target)) this.exceptions.prepareReturn(target, sp);
  }

  /** Completes a BX or POP, and returns the next instruction's address. */
  branch(target: number): number {
    if (!this.isExceptionReturn(target)) return this.interwork(target);
    this.exceptions.completeReturn(target);
    return this.r[Slot.Pc];
  }

  /** Bit 0 of the target becomes the Thumb bit. Without it, the next instruction faults. */
  interwork(target: number): number {
    if ((target & 1) === 0) {
      this.registers.state.thumb = false;
      this.scheduler.endBurst();
    }
    return target & ~1;
  }

  execute({ op, d, n, imm, encoding, length }: Instruction): void {
    switch (op) {
      case Op.Cps:
        return this.writeSpecial(SpecialRegister.Primask, imm);
      case Op.Msr:
        return this.writeSpecial(imm, this.r[n]);
      case Op.Mrs:
        this.r[d] = this.readSpecial(imm);
        return;
      case Op.Svc:
        return this.exceptions.callSupervisor();
      case Op.Bkpt:
        if (this.debug.stopsAtBkpt()) throw new HaltedBefore();
        throw new FaultCause('bkpt', 'BKPT with no debugger attached');
      case Op.Sev:
        return this.sleep.signalEvent();
      case Op.Wfe:
        return this.sleep.waitForEvent();
      case Op.Wfi:
        return this.sleep.waitForInterrupt();
      default:
        throw FaultCause.ofUndefined(encoding, length);
    }
  }

  private isExceptionReturn(target: number): boolean {
    return target >>> 28 === EXC_RETURN_BASE >>> 28 && this.registers.state.exception !== 0;
  }

  private readSpecial(sysm: SpecialRegister): number {
    const { registers } = this;
    switch (sysm) {
      case SpecialRegister.Msp:
        return registers.stack('main').pointer;
      case SpecialRegister.Psp:
        return registers.stack('process').pointer;
      case SpecialRegister.Primask:
        return this.r[Slot.Primask];
      case SpecialRegister.Control:
        return registers.control;
      default:
        // Bit 0 adds IPSR and bit 2 drops APSR. EPSR always reads as zero.
        if (sysm > 7) return 0;
        return (sysm & 1 ? registers.state.exception : 0) | (sysm & 4 ? 0 : registers.apsr);
    }
  }

  private writeSpecial(sysm: SpecialRegister, value: number): void {
    const { registers, r } = this;
    switch (sysm) {
      case SpecialRegister.Msp:
        return registers.setStackPointer('main', value);
      case SpecialRegister.Psp:
        return registers.setStackPointer('process', value);
      case SpecialRegister.Primask:
        r[Slot.Primask] = value & 1;
        if (this.exceptions.due() !== 0) this.scheduler.endBurst();
        return;
      case SpecialRegister.Control: {
        const before = registers.control;
        registers.control = value;
        if (registers.control !== before) this.checks.stackSwitched();
        return;
      }
      default:
        if (sysm < 4) registers.apsr = value;
    }
  }
}
