// How undefined bits and origins pass through the data-processing primitives.
//
// The rules are exact to the bit where compiled code needs it: AND with a defined zero is defined,
// a sum is worked out for the least and the greatest values that its operands could have, and two
// words differ for certain if any of their defined bits do. The code runs in front of the handler,
// while the operands are still in their registers.
import { Op } from '../instruction.js';
import { LoopLocal } from '../interpreter/abi.js';
import { field, OPERANDS } from '../interpreter/handlers.js';
import { Field, type Shape } from '../interpreter/records.js';
import { Slot } from '../registers.js';
import { bankOf } from '../runtime/lookup.js';
import { alu } from '../wasm/alu.js';
import { block, br, type Code, get, i32, i64, loadSlot, rarely } from '../wasm/code.js';
import { select, set, when } from '../wasm/code.js';
import { FLAGS_IN_SLOTS } from '../wasm/flags.js';
import { Local } from '../wasm/layout.js';
import { Control, FIRST_MARKER, Flag, FlagOrigin, Marker, Tag } from './layout.js';
import { Callback, callback, isSet, NO_REGISTER, not, ONE, originFrom } from './shadow-code.js';
import { type ShadowCode, ShadowLocal as S, ZERO } from './shadow-code.js';

const [D, N, M] = [Field.D, Field.N, Field.M].map(field);
const { a: A, b: B } = OPERANDS;
const [BITS_A, BITS_B, BITS, LOW, HIGH] = [S.BitsA, S.BitsB, S.Bits, S.Low, S.High].map(get);
const EITHER = i32.or(BITS_A, BITS_B);
const CHOSEN = get(S.Register);
const [NZ_ORIGIN, CV_ORIGIN] = [FlagOrigin.NZ, FlagOrigin.CV].map((slot) => i32.const(slot * 4));

const SUMS = [Op.AddS, Op.SubS, Op.AdcS, Op.SbcS];
const SHIFTS = [Op.LslS, Op.LsrS, Op.AsrS, Op.RorS];
const LOGIC = [Op.MovS, Op.MvnS, Op.AndS, Op.OrrS, Op.EorS, Op.BicS, Op.MulS];
const UNARY = [Op.MovS, Op.MvnS, Op.Extend, Op.Rev, Op.Rev16, Op.Revsh];

/** The shadow of a primitive, or nothing if it is not one of the ALU's. */
export function shadowAlu(s: ShadowCode, shape: Shape): Code | undefined {
  const { op } = shape;
  if (![...SUMS, ...SHIFTS, ...LOGIC, ...UNARY, Op.Add].includes(op)) return undefined;
  const takesCarry = op === Op.AdcS || op === Op.SbcS;
  const done = {};
  // Compilers use whatever a register holds where it cancels out, as in `sbcs r0, r0`.
  const cancels = [Op.SubS, Op.SbcS, Op.EorS, Op.BicS].includes(op);
  const undefinedResult = [
    cancels ? when(i32.eq(N, M), [set(S.BitsA, ZERO), set(S.BitsB, ZERO)]) : [],
    set(S.Register, select(BITS_A, N, takesCarry ? select(BITS_B, M, CV_ORIGIN) : M)),
    propagate(s, shape),
    s.setBits(D, BITS),
    br(done),
  ];
  const spOrigin = originFrom(i32.const(Marker.Stack), get(LoopLocal.Pc));
  return [
    op === Op.Add ? s.setOrigin(i32.const(Slot.Sp * 4), spOrigin) : [],
    op === Op.SubS || op === Op.EorS ? noteComparison(s) : [],
    set(S.BitsA, UNARY.includes(op) ? ZERO : s.bits(N)),
    set(S.BitsB, s.bits(M)),
    block(done, [
      rarely(takesCarry ? i32.or(EITHER, s.flag(Flag.C)) : EITHER, undefinedResult),
      s.setBits(D, ZERO),
      defineFlags(s, op),
      chooseOrigin(s, op),
    ]),
    s.setOrigin(D, s.origin(CHOSEN)),
  ];
}

function noteComparison(s: ShadowCode): Code {
  const same = i32.eq(s.originAddress(N), s.originAddress(M));
  return rarely(
    s.control(Control.TornRead),
    when(same, callback(Callback.Compare, s.originAddress(N))),
  );
}

function defineFlags(s: ShadowCode, op: Op): Code {
  if (SUMS.includes(op)) return s.setFlags(Flag.N, 4, ZERO);
  if (SHIFTS.includes(op)) return [s.setFlags(Flag.N, 2, ZERO), s.setFlags(Flag.C, 1, ZERO)];
  return LOGIC.includes(op) ? s.setFlags(Flag.N, 2, ZERO) : [];
}

/** A value has room for one origin, so of two the one that a check is likelier to need is kept. */
function chooseOrigin(s: ShadowCode, op: Op): Code {
  if (UNARY.includes(op)) return set(S.Register, M);
  if (SHIFTS.includes(op)) return set(S.Register, N);
  const rank = (address: Code, into: number): Code => {
    const bank = get(S.Blank);
    const tag = i32.load8U(select(bank, s.cellOf(address, bank), ZERO), s.tagsPlane);
    const shared = i32.or(i32.eqz(bank), i32.geU(tag, i32.const(Tag.Shared)));
    return [
      set(S.Blank, bankOf(address)),
      set(into, i32.add(shared, i32.geU(address, i32.const(FIRST_MARKER)))),
    ];
  };
  const both = i32.and(isSet(LOW), isSet(HIGH));
  const distance = i32.eq(i32.and(LOW, HIGH), i32.const(Marker.Stack));
  return [
    set(S.Low, s.originAddress(N)),
    set(S.High, s.originAddress(M)),
    set(S.Register, select(LOW, N, M)),
    when(i32.and(both, i32.ne(D, i32.const(Slot.Discard * 4))), [
      rank(LOW, S.BitsA),
      rank(HIGH, S.BitsB),
      set(S.Register, select(i32.gtU(BITS_B, BITS_A), M, N)),
      // The difference of two pointers into the stack is no such pointer.
      op === Op.SubS ? set(S.Register, select(distance, NO_REGISTER, CHOSEN)) : [],
    ]),
  ];
}

/** Sets `Bits` and the flags, for operands that are not all defined. */
function propagate(s: ShadowCode, shape: Shape): Code {
  const { op } = shape;
  if (op === Op.Add || SUMS.includes(op)) return sum(s, op);
  if (SHIFTS.includes(op)) return shift(s, shape);
  if (!LOGIC.includes(op)) return compute(shape, S.Bits, BITS_A, BITS_B);
  return [set(S.Bits, logic(op)), compute(shape, S.Low, A, B), setNz(s)];
}

/** Runs the primitive itself on any operands, and changes no register or flag. */
function compute(shape: Shape, into: number, a: Code, b: Code): Code {
  const code: Code[] = [];
  const out = { flags: FLAGS_IN_SLOTS, emit: (...more: Code[]) => code.push(more) };
  const result = alu(out, shape, a, b) ?? ZERO;
  return [code, set(into, result)];
}

function logic(op: Op): Code {
  const unlessZero = (a: Code, b: Code): Code => {
    return i32.and(EITHER, i32.and(i32.or(a, BITS_A), i32.or(b, BITS_B)));
  };
  if (op === Op.AndS) return unlessZero(A, B);
  if (op === Op.BicS) return unlessZero(A, not(B));
  if (op === Op.OrrS) return unlessZero(not(A), not(B));
  if (op !== Op.MulS) return EITHER;
  const neitherIsZero = i32.and(isSet(i32.or(A, BITS_A)), isSet(i32.or(B, BITS_B)));
  return select(neitherIsZero, i32.or(EITHER, i32.sub(ZERO, EITHER)), ZERO);
}

function shift(s: ShadowCode, shape: Shape): Code {
  const lowByte = (value: Code): Code => i32.and(value, i32.const(0xff));
  return [
    compute(shape, S.Low, A, B),
    compute(shape, S.Bits, BITS_A, B),
    set(S.Bits, select(lowByte(BITS_B), i32.const(-1), BITS)),
    s.setFlags(Flag.C, 1, select(lowByte(BITS_B), ONE, select(lowByte(B), get(Local.Carry), ZERO))),
    s.setOrigin(CV_ORIGIN, s.origin(CHOSEN)),
    setNz(s),
  ];
}

function sum(s: ShadowCode, op: Op): Code {
  const b = op === Op.SubS || op === Op.SbcS ? not(B) : B;
  const takesCarry = op === Op.AdcS || op === Op.SbcS;
  const carry = takesCarry ? loadSlot(Slot.C) : i32.const(Number(op === Op.SubS));
  const carryBit = takesCarry ? s.flag(Flag.C) : ZERO;
  const total = (bound: (value: Code, bits: Code) => Code): Code => {
    const [x, y, z] = [bound(A, BITS_A), bound(b, BITS_B), bound(carry, carryBit)].map(i64.extendU);
    return i64.add(i64.add(x, y), z);
  };
  const [least, greatest] = [total((value, bits) => i32.and(value, not(bits))), total(i32.or)];
  const spread = i32.or(EITHER, i32.xor(LOW, i32.wrap(greatest)));
  // Compilers shift left by adding a register to itself, which defines the lowest bit.
  const doubled = i32.or(i32.shl(BITS_A, ONE), carryBit);
  const result = [
    set(S.Low, i32.wrap(least)),
    set(S.Bits, b === B ? select(i32.eq(N, M), doubled, spread) : spread),
  ];
  if (op === Op.Add) return result;
  const carryOut = (value: Code): Code => i32.wrap(i64.shrU(value, i64.const(32)));
  const unequal = i32.and(i32.xor(A, B), not(EITHER));
  return [
    result,
    s.setFlags(Flag.C, 1, i32.xor(carryOut(least), carryOut(greatest))),
    s.setFlags(Flag.V, 1, i32.shrU(i32.or(BITS, EITHER), i32.const(31))),
    setNz(s),
    op === Op.SubS ? when(unequal, s.setFlags(Flag.Z, 1, ZERO)) : [],
    s.setOrigin(CV_ORIGIN, s.origin(CHOSEN)),
  ];
}

/** From the result in `Low` and its undefined bits. One defined bit that is set decides Z. */
function setNz(s: ShadowCode): Code {
  return [
    s.setFlags(Flag.N, 1, i32.shrU(BITS, i32.const(31))),
    s.setFlags(Flag.Z, 1, i32.and(isSet(BITS), i32.eqz(i32.and(LOW, not(BITS))))),
    s.setOrigin(NZ_ORIGIN, s.origin(CHOSEN)),
  ];
}
