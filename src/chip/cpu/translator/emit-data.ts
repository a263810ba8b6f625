// The primitives that work on registers and flags alone.

import { Op, SpecialRegister } from '../instruction.js';
import { Slot } from '../registers.js';
import { Local } from './abi.js';
import { carry, overflowOf } from './flags.js';
import type { Path } from './path.js';
import { literalAddress, type Step } from './step.js';
import { type Code, get, i32, i64, loadSlot, select, set, storeSlot } from './wasm-code.js';

const [A, B, RESULT] = [get(Local.A), get(Local.B), get(Local.Result)];
const ONE = i32.const(1);

const not = (value: Code): Code => i32.xor(value, i32.const(-1));

const LOGIC: Partial<Record<Op, (a: Code, b: Code) => Code>> = {
  [Op.MovS]: (_, b) => b,
  [Op.MvnS]: (_, b) => not(b),
  [Op.AndS]: i32.and,
  [Op.OrrS]: i32.or,
  [Op.EorS]: i32.xor,
  [Op.BicS]: (a, b) => i32.and(a, not(b)),
  [Op.MulS]: i32.mul,
};

/** `r[n]`, and `r[m] + imm`. */
export function operands(path: Path, step: Step): [Code, Code] {
  const { n, m, imm } = step.instruction;
  // No encoding has both a register and an immediate there.
  return [path.read(n, step), m === Slot.Zero ? i32.const(imm) : path.read(m, step)];
}

export function emitData(path: Path, step: Step): void {
  const { op, d, size, signed } = step.instruction;
  const [a, b] = operands(path, step);
  const logic = LOGIC[op];
  if (logic) return setResult(path, d, logic(a, b));
  switch (op) {
    case Op.AddS:
    case Op.SubS: {
      const source = op === Op.AddS ? 'add' : 'sub';
      path.emit(set(Local.A, a), set(Local.B, b));
      setResult(path, d, i32[source](A, B));
      path.flags = { nz: source, c: source, v: source };
      return;
    }
    case Op.AdcS:
      return addWithCarry(path, d, a, b);
    case Op.SbcS:
      return addWithCarry(path, d, a, not(b));
    case Op.LslS:
    case Op.LsrS:
    case Op.AsrS:
    case Op.RorS:
      return shift(path, step, a, b);
    case Op.Add:
      return path.write(d, i32.add(a, b));
    case Op.AddToSp:
      return addToSp(path, step, i32.add(a, b));
    case Op.Adr:
      return path.write(d, i32.const(literalAddress(step.address, step.instruction)));
    case Op.Extend:
      return path.write(d, extend(b, size, signed));
    case Op.Rev:
      return path.write(d, i32.rotr(swapBytesInHalves(b), i32.const(16)));
    case Op.Rev16:
      return path.write(d, swapBytesInHalves(b));
    case Op.Revsh:
      return path.write(d, i32.extend16S(swapBytesInHalves(b)));
    case Op.Cps:
      return writePrimask(path, step, b);
    case Op.Msr:
      return writePrimask(path, step, i32.and(a, ONE));
    case Op.Mrs:
      return path.write(d, loadSlot(Slot.Primask));
    case Op.Nop:
      return;
    default:
      throw new Error(`no translation of ${step.instruction.name}`);
  }
}

export function extend(value: Code, size: number, signed: boolean): Code {
  if (size === 4) return value;
  if (signed) return size === 1 ? i32.extend8S(value) : i32.extend16S(value);
  return i32.and(value, i32.const(size === 1 ? 0xff : 0xffff));
}

/** The interpreter keeps the high-water mark, so it takes each step to a new low. */
export function guardStack(path: Path, step: Step, sp: Code): void {
  path.handOverIf(i32.ltU(sp, loadSlot(Slot.StackLow)), step.address);
}

function setResult(path: Path, d: number, value: Code): void {
  path.emit(set(Local.Result, value));
  path.write(d, RESULT);
  path.flags = { ...path.flags, nz: 'local' };
}

function addWithCarry(path: Path, d: number, a: Code, b: Code): void {
  path.emit(set(Local.Carry, carry(path.flags)), set(Local.A, a), set(Local.B, b));
  const sum = i64.add(i64.add(i64.extendU(A), i64.extendU(B)), i64.extendU(get(Local.Carry)));
  setResult(path, d, i32.wrap(sum));
  path.emit(set(Local.Carry, i32.wrap(i64.shrU(sum, i64.const(32)))));
  path.emit(set(Local.Overflow, overflowOf(A, B, RESULT)));
  path.flags = { nz: 'local', c: 'local', v: 'local' };
}

const SHIFTS: Partial<Record<Op, (a: Code, b: Code) => Code>> = {
  [Op.LslS]: i32.shl,
  [Op.LsrS]: i32.shrU,
  [Op.AsrS]: i32.shrS,
  [Op.RorS]: i32.rotr,
};

/** The host's shifts wrap at 32. A constant amount makes all of the selections fold away. */
function shift(path: Path, { instruction }: Step, value: Code, by: Code): void {
  const { op, d, m, imm } = instruction;
  const host = SHIFTS[op] ?? i32.rotr;
  const known = m === Slot.Zero;
  const amount = known ? by : i32.and(by, i32.const(0xff));
  const upTo = (limit: number, short: Code, long: Code): Code => {
    if (op === Op.RorS) return short;
    if (known) return imm <= limit ? short : long;
    return select(i32.ltU(amount, i32.const(limit + 1)), short, long);
  };
  const fill = op === Op.AsrS ? i32.shrS(value, i32.const(31)) : i32.const(0);

  const lastOut = op === Op.LslS ? i32.sub(i32.const(32), amount) : i32.sub(amount, ONE);
  const shifted = i32.and(upTo(32, i32.shrU(value, lastOut), fill), ONE);
  path.emit(set(Local.Carry, known ? shifted : select(amount, shifted, carry(path.flags))));
  path.flags = { ...path.flags, c: 'local' };
  setResult(path, d, upTo(31, host(value, amount), fill));
}

function swapBytesInHalves(value: Code): Code {
  const [low, eight] = [i32.const(0x00ff_00ff), i32.const(8)];
  return i32.or(i32.shl(i32.and(value, low), eight), i32.and(i32.shrU(value, eight), low));
}

function addToSp(path: Path, step: Step, sum: Code): void {
  const sp = step.instruction.m === Slot.Zero ? sum : i32.and(sum, i32.const(~3));
  guardStack(path, step, sp);
  path.write(Slot.Sp, sp);
}

/** If anything is pending, unmasking may let it in, which is the interpreter's business. */
function writePrimask(path: Path, step: Step, value: Code): void {
  const { op, imm } = step.instruction;
  const mayUnmask = op === Op.Msr ? imm === SpecialRegister.Primask : imm === 0;
  if (mayUnmask) path.handOverIf(loadSlot(Slot.Pending), step.address);
  path.emit(storeSlot(Slot.Primask, value));
}
