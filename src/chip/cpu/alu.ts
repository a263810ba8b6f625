import { Op } from './instruction.js';
import { Slot } from './registers.js';

export function setNZ(r: Int32Array, result: number): number {
  r[Slot.N] = result;
  r[Slot.Z] = result;
  return result;
}

/** Every addition, subtraction and comparison: `a - b` is `a + ~b + 1`. */
export function addWithCarry(r: Int32Array, a: number, b: number, carry: number): number {
  const result = (a + b + carry) | 0;
  r[Slot.C] = ((a & b) | ((a | b) & ~result)) >>> 31;
  r[Slot.V] = (a ^ result) & (b ^ result);
  return setNZ(r, result);
}

/** `amount` is 0 to 255. JavaScript's shifts wrap at 32, so the long ones are spelled out. */
export function shift(r: Int32Array, op: Op, value: number, amount: number): number {
  if (amount === 0) return setNZ(r, value);
  if (op === Op.RorS) {
    const result = (value >>> amount) | (value << -amount);
    r[Slot.C] = result >>> 31;
    return setNZ(r, result);
  }
  // Stop one bit short, so that the carry is the next bit to fall off.
  if (op === Op.LslS) {
    const almost = amount > 32 ? 0 : value << (amount - 1);
    r[Slot.C] = almost >>> 31;
    return setNZ(r, almost << 1);
  }
  const signed = op === Op.AsrS;
  const almost = signed
    ? value >> Math.min(amount - 1, 31)
    : amount > 32
      ? 0
      : value >>> (amount - 1);
  r[Slot.C] = almost & 1;
  return setNZ(r, signed ? almost >> 1 : almost >>> 1);
}

export function extend(value: number, size: number, signed: boolean): number {
  const unused = 32 - size * 8;
  return signed ? (value << unused) >> unused : ((value << unused) >>> unused) | 0;
}

export function swapBytesInHalves(value: number): number {
  return ((value & 0x00ff_00ff) << 8) | ((value >>> 8) & 0x00ff_00ff);
}

/** The even condition codes. The odd one after each is its opposite. */
export enum Condition {
  Eq = 0,
  Cs = 2,
  Mi = 4,
  Vs = 6,
  Hi = 8,
  Ge = 10,
  Gt = 12,
}

export function conditionHolds(r: Int32Array, condition: number): boolean {
  return evenConditionHolds(r, condition & ~1) !== ((condition & 1) !== 0);
}

function evenConditionHolds(r: Int32Array, condition: Condition): boolean {
  switch (condition) {
    case Condition.Eq:
      return r[Slot.Z] === 0;
    case Condition.Cs:
      return r[Slot.C] !== 0;
    case Condition.Mi:
      return r[Slot.N] < 0;
    case Condition.Vs:
      return r[Slot.V] < 0;
    case Condition.Hi:
      return r[Slot.C] !== 0 && r[Slot.Z] !== 0;
    case Condition.Ge:
      return (r[Slot.N] ^ r[Slot.V]) >= 0;
    case Condition.Gt:
      return (r[Slot.N] ^ r[Slot.V]) >= 0 && r[Slot.Z] !== 0;
  }
}
