import { Slot } from '../registers.js';
import { type Code, get, i32, loadSlot, storeSlot } from './code.js';
import { Local } from './layout.js';

/** Flags as bits of a mask, above those that stand for registers. */
export enum FlagBit {
  NZ = 1 << 16,
  C = 1 << 17,
  V = 1 << 18,
  All = NZ | C | V,
}

/** The even condition codes. The odd one after each is its opposite. */
enum Condition {
  Eq = 0,
  Cs = 2,
  Mi = 4,
  Vs = 6,
  Hi = 8,
  Ge = 10,
  Gt = 12,
}

/** Where a flag is: in its slot, in its own local, or implied by `A + B` or `A - B`. */
type Source = 'slot' | 'local' | 'add' | 'sub';

/** Flags are not computed when an instruction sets them, but when something looks at them. */
export interface Flags {
  /** `local`, `add` and `sub` all have the value in `Result`. */
  readonly nz: Source;
  readonly c: Source;
  readonly v: Source;
}

export const FLAGS_IN_SLOTS: Flags = { nz: 'slot', c: 'slot', v: 'slot' };

const [A, B] = [get(Local.A), get(Local.B)];
const ZERO = i32.const(0);

/** The operands of an addition and its result give the overflow in the sign bit. */
export function overflowOf(a: Code, b: Code, sum: Code): Code {
  return i32.and(i32.xor(a, sum), i32.xor(b, sum));
}

/** N is its sign bit. */
function negative({ nz }: Flags): Code {
  return nz === 'slot' ? loadSlot(Slot.N) : get(Local.Result);
}

/** Z is set when this is zero. */
function zero({ nz }: Flags): Code {
  return nz === 'slot' ? loadSlot(Slot.Z) : get(Local.Result);
}

/** 0 or 1. */
export function carry({ c }: Flags): Code {
  if (c === 'add') return i32.ltU(i32.add(A, B), A);
  if (c === 'sub') return i32.geU(A, B);
  return c === 'local' ? get(Local.Carry) : loadSlot(Slot.C);
}

function overflow({ v }: Flags): Code {
  if (v === 'add') return overflowOf(A, B, i32.add(A, B));
  if (v === 'sub') return i32.and(i32.xor(A, B), i32.xor(A, i32.sub(A, B)));
  return v === 'local' ? get(Local.Overflow) : loadSlot(Slot.V);
}

/** Writes the wanted flags to their slots. */
export function storeFlags(flags: Flags, wanted: number = FlagBit.All): Code {
  const code: Code[] = [];
  if (wanted & FlagBit.NZ && flags.nz !== 'slot') {
    code.push(storeSlot(Slot.N, get(Local.Result)), storeSlot(Slot.Z, get(Local.Result)));
  }
  if (wanted & FlagBit.C && flags.c !== 'slot') code.push(storeSlot(Slot.C, carry(flags)));
  if (wanted & FlagBit.V && flags.v !== 'slot') code.push(storeSlot(Slot.V, overflow(flags)));
  return code;
}

/** The flags in the top four bits of a word. */
export function apsrOf(flags: Flags): Code {
  const [n, z] = [negative(flags), zero(flags)];
  const bit = (value: Code, position: number): Code => i32.shl(value, i32.const(position));
  return i32.or(
    i32.or(i32.and(n, i32.const(1 << 31)), bit(i32.eqz(z), 30)),
    i32.or(bit(carry(flags), 29), bit(i32.shrU(overflow(flags), i32.const(31)), 28)),
  );
}

/** Sets the slots of all four flags from the top bits of a word. */
export function storeApsr(value: Code): Code {
  return [
    storeSlot(Slot.N, value),
    storeSlot(Slot.Z, i32.and(i32.xor(value, i32.const(-1)), i32.const(1 << 30))),
    storeSlot(Slot.C, i32.and(i32.shrU(value, i32.const(29)), i32.const(1))),
    storeSlot(Slot.V, i32.shl(value, i32.const(3))),
  ];
}

/** After a comparison, these conditions are one host comparison each. */
const COMPARISONS: Partial<Record<Condition, (a: Code, b: Code) => Code>> = {
  [Condition.Eq]: i32.eq,
  [Condition.Hi]: i32.gtU,
  [Condition.Ge]: i32.geS,
  [Condition.Gt]: i32.gtS,
};

export function conditionTest(flags: Flags, condition: number): Code {
  const even: Condition = condition & ~1;
  const direct = flags.nz === 'sub' ? COMPARISONS[even] : undefined;
  const test = direct ? direct(A, B) : testOfFlags(flags, even);
  return condition & 1 ? i32.eqz(test) : test;
}

function testOfFlags(flags: Flags, condition: Condition): Code {
  const [n, z] = [negative(flags), zero(flags)];
  const signedAtLeast = i32.geS(i32.xor(n, overflow(flags)), ZERO);
  switch (condition) {
    case Condition.Eq:
      return i32.eqz(z);
    case Condition.Cs:
      return carry(flags);
    case Condition.Mi:
      return i32.ltS(n, ZERO);
    case Condition.Vs:
      return i32.ltS(overflow(flags), ZERO);
    case Condition.Hi:
      return i32.and(carry(flags), i32.ne(z, ZERO));
    case Condition.Ge:
      return signedAtLeast;
    case Condition.Gt:
      return i32.and(signedAtLeast, i32.ne(z, ZERO));
  }
}
