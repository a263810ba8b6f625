import { RegSel } from '../../coresight/registers.js';
import type { ExceptionChange } from '../hooks.js';
import { EXC_RETURN_BASE, type Instruction, Op, PC_IN_LIST } from '../instruction.js';
import { SpecialRegister } from '../instruction.js';
import type { Instrumentation } from '../interpreter/instrumentation.js';
import type { Shape } from '../interpreter/records.js';
import type { SlowPath } from '../interpreter/slow-path.js';
import { type Registers, Slot } from '../registers.js';
import type { Code } from '../wasm/code.js';
import type { ShadowClient } from './client.js';
import { withShadow } from './emit.js';
import { stackFrame, unstackFrame } from './frames.js';
import { APSR_SYSMS, Control, inEachByte, Marker } from './layout.js';
import { Callback, SHADOW_LOCALS, ShadowCode } from './shadow-code.js';
import { NO_CELL } from './shadow-memory.js';
import type { Shadow } from './shadow.js';
import { Transfers } from './transfers.js';

/** In EXC_RETURN: the frame is on the process stack. */
const PROCESS_STACK = 4;
/** How far the code that makes room for an array may lie before its MOV to SP, in bytes. */
const LONGEST_ALLOCATION = 64;

/** Keeps shadow state as the core runs, and calls the checks wherever they may have something to say. */
export class ShadowEngine implements Instrumentation {
  readonly locals = SHADOW_LOCALS;
  private readonly r: Int32Array;
  private readonly code: ShadowCode;
  private readonly transfers: Transfers;
  /** The frame that the exception return in progress would unstack. */
  private returnFrame = 0;
  /** What that instruction has led to. It is passed on once the instruction's own shadow is done. */
  private returning: ExceptionChange | 'expected' | undefined;

  constructor(
    private readonly shadow: Shadow,
    private readonly core: Registers,
    private readonly client: ShadowClient,
  ) {
    this.r = core.slots;
    this.code = new ShadowCode(shadow.layout);
    this.transfers = new Transfers(this.r, shadow.registers, shadow.memory, client);
  }

  wrap(shape: Shape, handler: Code): Code {
    return withShadow(this.code, shape, handler);
  }

  fetch(address: number): void {
    this.client.fetching(address);
  }

  callback(kind: Callback, argument: number): void {
    if (kind === Callback.Compare) this.client.comparing(argument >>> 0);
    else if (kind === Callback.Jump) this.requireDefined(argument / 4, 'jump');
    else this.checkCondition(argument);
  }

  execute(instruction: Instruction, slowPath: SlowPath): number {
    const { r, transfers, client } = this;
    const { registers } = this.shadow;
    const { op, d, m, imm, count } = instruction;
    switch (op) {
      case Op.Load:
      case Op.Store:
      case Op.Ldm:
      case Op.Stm:
      case Op.Push:
      case Op.Pop: {
        transfers.prepare(instruction);
        const returns = op === Op.Pop && (imm & PC_IN_LIST) !== 0;
        const sp = r[Slot.Sp] + count * 4;
        if (returns) this.expectReturn(this.wordAt(sp - 4), sp);
        const next = this.run(instruction, slowPath);
        transfers.commit();
        if (this.returning !== undefined) this.finishReturn();
        else if (op === Op.Push || op === Op.Pop) client.stackMoved();
        return next;
      }
      case Op.Bx:
      case Op.Blx: {
        this.requireDefined(m, 'jump');
        if (op === Op.Bx) this.expectReturn(r[m], r[Slot.Sp]);
        const next = this.run(instruction, slowPath);
        if (op === Op.Blx) registers.define(Slot.Lr);
        if (this.returning !== undefined) this.finishReturn();
        return next;
      }
      case Op.AddToSp:
        return this.moveSp(instruction, slowPath);
      case Op.Msr:
        return this.writeSpecial(instruction, slowPath);
      case Op.Bkpt:
        client.beforeBkpt();
    }
    const next = slowPath.execute(instruction);
    if (op === Op.LoadLiteral) {
      const atVectors = r[d] >>> 0 < registers.control[Control.NullEnd];
      registers.set(d, 0, atVectors ? Marker.VectorTable : Marker.None, 0);
    } else if (op === Op.Mrs) {
      const bits = imm < APSR_SYSMS ? registers.apsrBits : 0;
      const { address, instruction: source } = registers.originOf(registers.flagOrigin(bits));
      if (bits === 0) registers.define(d);
      else registers.set(d, bits, address, source);
    }
    return next;
  }

  /** Call for each change of exception, once the core has made it. */
  exceptionChanged(change: ExceptionChange): void {
    const { r, shadow } = this;
    if (this.returning === 'expected') {
      this.returning = change;
      return;
    }
    let frame = 0;
    if (change.kind === 'reset') shadow.registers.reset();
    else {
      frame = r[Slot.Lr] & PROCESS_STACK ? this.psp : r[Slot.Sp] >>> 0;
      stackFrame(shadow, frame);
      shadow.registers.define(Slot.Lr);
    }
    this.announce(change, frame);
  }

  /** Call when a debugger has written a register, given by its selector in DCRSR. */
  registerWritten(selector: RegSel): void {
    const { registers } = this.shadow;
    if (selector === RegSel.Xpsr) {
      registers.setFlags(0, Marker.None, 0);
      this.refresh();
    } else if (selector < RegSel.Sp || selector === RegSel.Lr) registers.define(selector);
    else if (selector !== RegSel.Pc) this.client.stackSwitched();
  }

  /** Derives the control words that the engine owns from the core's state. */
  refresh(): void {
    this.shadow.registers.control[Control.Writer] = inEachByte(this.core.state.exception);
  }

  /** In a handler. */
  private get psp(): number {
    return this.r[Slot.BankedSp] >>> 0;
  }

  private run(instruction: Instruction, slowPath: SlowPath): number {
    if (this.returning === undefined) return slowPath.execute(instruction);
    try {
      return slowPath.execute(instruction);
    } finally {
      if (this.returning === 'expected') this.returning = undefined;
    }
  }

  private expectReturn(target: number, msp: number): void {
    if (target >>> 0 < EXC_RETURN_BASE) return;
    this.returnFrame = target & PROCESS_STACK ? this.psp : msp >>> 0;
    this.returning = 'expected';
  }

  private finishReturn(): void {
    const change = this.returning as ExceptionChange;
    this.returning = undefined;
    if (change.kind === 'return') unstackFrame(this.shadow, this.returnFrame, this.core.pc);
    else this.shadow.registers.define(Slot.Lr);
    this.announce(change, this.returnFrame);
  }

  private announce(change: ExceptionChange, frame: number): void {
    this.refresh();
    this.client.exceptionChanged(change, frame);
  }

  private moveSp(instruction: Instruction, slowPath: SlowPath): number {
    const { r, client } = this;
    const { registers, memory } = this.shadow;
    const { n, m, imm } = instruction;
    this.requireDefined(m, 'address');
    const [pc, old] = [r[Slot.Pc] >>> 0, r[Slot.Sp] >>> 0];
    const sp = ((r[n] + r[m] + imm) & ~3) >>> 0;
    const origin = registers.originOf(m);
    const justComputed =
      origin.address === Marker.Stack && (pc - origin.instruction) >>> 0 <= LONGEST_ALLOCATION;
    const sameStack = n === Slot.Sp || justComputed;
    if (sameStack && sp < old) client.stackGrowing(sp);
    const next = slowPath.execute(instruction);
    if (!sameStack) client.stackSwitched();
    else {
      memory.forEachPart(sp, old - sp, (cell, length) => memory.allocateStack(cell, length, pc));
      client.stackMoved();
    }
    return next;
  }

  private writeSpecial(instruction: Instruction, slowPath: SlowPath): number {
    const { registers } = this.shadow;
    const { n, imm } = instruction;
    const isPointer = imm === SpecialRegister.Msp || imm === SpecialRegister.Psp;
    if (imm >= SpecialRegister.Msp && registers.bits[n] & (isPointer ? ~3 : 3))
      this.client.usingUndefined('special register', registers.originOf(n));
    const next = slowPath.execute(instruction);
    const { address, instruction: source } = registers.originOf(n);
    if (imm < APSR_SYSMS) registers.setFlags(registers.bits[n], address, source);
    else if (isPointer || imm === SpecialRegister.Control) this.client.stackSwitched();
    return next;
  }

  /** A condition may be decided by the flags that are defined, so each value of the rest is tried. */
  private checkCondition(condition: number): void {
    const { registers } = this.shadow;
    const [unknown, known] = [registers.apsrBits >>> 28, this.core.apsr >>> 28];
    const outcome = holds(condition, known);
    for (let flipped = unknown; flipped !== 0; flipped = (flipped - 1) & unknown) {
      if (holds(condition, known ^ flipped) === outcome) continue;
      const deciding = [8, 4, 2, 1].find(
        (flag) => holds(condition, known ^ (flag & flipped)) !== outcome,
      );
      const origin = registers.originOf(registers.flagOrigin((deciding ?? flipped) << 28));
      return this.client.usingUndefined('branch', origin, condition);
    }
  }

  private requireDefined(register: number, use: 'jump' | 'address'): void {
    const { registers } = this.shadow;
    if (registers.bits[register] !== 0)
      this.client.usingUndefined(use, registers.originOf(register));
  }

  private wordAt(address: number): number {
    const { memory } = this.shadow;
    const cell = address & 3 ? NO_CELL : memory.cellOf(address >>> 0);
    return cell === NO_CELL ? EXC_RETURN_BASE : memory.wordAt(cell);
  }
}

/** Whether the first of a pair of conditions holds for the flags NZCV. */
function holds(condition: number, flags: number): boolean {
  const [n, z, c, v] = [8, 4, 2, 1].map((flag) => (flags & flag) !== 0);
  return [z, c, n, v, c && !z, n === v, n === v && !z][condition >> 1];
}
