// What the data-processing primitives do. The interpreter and the translator both come from this.

import { EXC_RETURN_BASE, type Instruction, Op } from '../instruction.js';
import { type Code, get, i32, i64, select, set } from './code.js';
import { carry, type Flags, overflowOf } from './flags.js';
import { Local } from './layout.js';

/** Where the code goes, and where it has left the flags. */
interface Writer {
  flags: Flags;
  emit(...code: Code[]): void;
}

type AluShape = Pick<Instruction, 'op' | 'size' | 'signed'>;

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

const SHIFTS: Partial<Record<Op, (a: Code, b: Code) => Code>> = {
  [Op.LslS]: i32.shl,
  [Op.LsrS]: i32.shrU,
  [Op.AsrS]: i32.shrS,
  [Op.RorS]: i32.rotr,
};

/**
 * Gives the result of a primitive, or nothing if it is not one of the ALU's. `knownB` is the value
 * of `b` where that is a constant.
 */
export function alu(
  out: Writer,
  { op, size, signed }: AluShape,
  a: Code,
  b: Code,
  knownB?: number,
): Code | undefined {
  const logic = LOGIC[op];
  if (logic) return setResult(out, logic(a, b));
  if (SHIFTS[op]) return shift(out, op, a, b, knownB);
  switch (op) {
    case Op.AddS:
    case Op.SubS: {
      const source = op === Op.AddS ? 'add' : 'sub';
      out.emit(set(Local.A, a), set(Local.B, b), set(Local.Result, i32[source](A, B)));
      out.flags = { nz: source, c: source, v: source };
      return RESULT;
    }
    case Op.AdcS:
      return addWithCarry(out, a, b);
    case Op.SbcS:
      return addWithCarry(out, a, not(b));
    case Op.Add:
      return i32.add(a, b);
    case Op.Extend:
      return extend(b, size, signed);
    case Op.Rev:
      return i32.rotr(swapBytesInHalves(b), i32.const(16));
    case Op.Rev16:
      return swapBytesInHalves(b);
    case Op.Revsh:
      return i32.extend16S(swapBytesInHalves(b));
    default:
      return undefined;
  }
}

export function extend(value: Code, size: number, signed: boolean): Code {
  if (size === 4) return value;
  if (signed) return size === 1 ? i32.extend8S(value) : i32.extend16S(value);
  return i32.and(value, i32.const(size === 1 ? 0xff : 0xffff));
}

/** Whether a branch to `target` would clear the Thumb bit or may be an exception return. */
export function isSpecialTarget(target: Code): Code {
  return i32.geU(i32.rotr(i32.xor(target, ONE), ONE), i32.const(EXC_RETURN_BASE >>> 1));
}

function setResult(out: Writer, value: Code): Code {
  out.emit(set(Local.Result, value));
  out.flags = { ...out.flags, nz: 'local' };
  return RESULT;
}

function addWithCarry(out: Writer, a: Code, b: Code): Code {
  out.emit(set(Local.Carry, carry(out.flags)), set(Local.A, a), set(Local.B, b));
  const sum = i64.add(i64.add(i64.extendU(A), i64.extendU(B)), i64.extendU(get(Local.Carry)));
  out.emit(set(Local.Result, i32.wrap(sum)));
  out.emit(set(Local.Carry, i32.wrap(i64.shrU(sum, i64.const(32)))));
  out.emit(set(Local.Overflow, overflowOf(A, B, RESULT)));
  out.flags = { nz: 'local', c: 'local', v: 'local' };
  return RESULT;
}

/** The host's shifts wrap at 32, so the longer ones are selected apart. A constant is never 0. */
function shift(out: Writer, op: Op, value: Code, by: Code, known: number | undefined): Code {
  const host = SHIFTS[op] ?? i32.rotr;
  const amount = known === undefined ? i32.and(by, i32.const(0xff)) : by;
  const upTo = (limit: number, short: Code, long: Code): Code => {
    if (op === Op.RorS) return short;
    if (known !== undefined) return known <= limit ? short : long;
    return select(i32.ltU(amount, i32.const(limit + 1)), short, long);
  };
  const fill = op === Op.AsrS ? i32.shrS(value, i32.const(31)) : i32.const(0);

  const lastOut = op === Op.LslS ? i32.sub(i32.const(32), amount) : i32.sub(amount, ONE);
  const shifted = i32.and(upTo(32, i32.shrU(value, lastOut), fill), ONE);
  out.emit(
    set(Local.Carry, known === undefined ? select(amount, shifted, carry(out.flags)) : shifted),
  );
  out.flags = { ...out.flags, c: 'local' };
  return setResult(out, upTo(31, host(value, amount), fill));
}

function swapBytesInHalves(value: Code): Code {
  const [low, eight] = [i32.const(0x00ff_00ff), i32.const(8)];
  return i32.or(i32.shl(i32.and(value, low), eight), i32.and(i32.shrU(value, eight), low));
}
