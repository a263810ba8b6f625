// What the generated code for shadow state is built from.
import { PAGE_SHIFT } from '../../../sim/paged-bytes.js';
import { Exit, LoopLocal } from '../interpreter/abi.js';
import { callOut } from '../interpreter/loop.js';
import { Slot } from '../registers.js';
import { Import, invoke } from '../runtime/abi.js';
import { bankOf, deltaOf } from '../runtime/lookup.js';
import { block, br, type Code, DROP, get, i32, i64, select } from '../wasm/code.js';
import { LOCALS } from '../wasm/layout.js';
import { Control, type Flag, type ShadowLayout } from './layout.js';

/** After the three parameters and the interpreter's own locals. */
const FIRST_LOCAL = 3 + LOCALS;

/** Locals of the shadow's own, which a handler leaves alone. */
export const ShadowLocal = {
  BitsA: FIRST_LOCAL,
  BitsB: FIRST_LOCAL + 1,
  Bits: FIRST_LOCAL + 2,
  /** The offset of a register's slot. */
  Register: FIRST_LOCAL + 3,
  Address: FIRST_LOCAL + 4,
  Cell: FIRST_LOCAL + 5,
  End: FIRST_LOCAL + 6,
  Blank: FIRST_LOCAL + 7,
  List: FIRST_LOCAL + 8,
  /** Whether an address was computed from SP. */
  ViaStack: FIRST_LOCAL + 9,
  Low: FIRST_LOCAL + 10,
  High: FIRST_LOCAL + 11,
} as const;

export const SHADOW_LOCALS = Object.keys(ShadowLocal).length;

/** Why generated code calls TypeScript in the middle of an instruction. */
export enum Callback {
  /** (condition): a flag that it reads is undefined. */
  Branch,
  /** (slot offset): the target of a write to PC is undefined. */
  Jump,
  /** (address): two readings of it are being compared. */
  Compare,
}

export const [ZERO, ONE, FOUR] = [0, 1, 4].map(i32.const);
export const NO_REGISTER = i32.const(Slot.Zero * 4);

export const not = (value: Code): Code => i32.xor(value, i32.const(-1));
export const isSet = (value: Code): Code => i32.ne(value, ZERO);
export const callback = (kind: Callback, argument: Code): Code => {
  return callOut(get(LoopLocal.Pc), [invoke(Import.Instrument, i32.const(kind), argument), DROP]);
};

/** Runs `commit` only if the handler has done the instruction itself, and left by `exit`. */
export function andThen(handler: Code, commit: Code, exit: object = Exit.next): Code {
  // A branch goes to the innermost block that has its label.
  return [block(exit, handler), commit, br(exit)];
}

/** The places of shadow state, as code. A register is given as the offset of its slot. */
export class ShadowCode {
  constructor(private readonly layout: ShadowLayout) {}

  control(word: Control): Code {
    return i32.load(ZERO, this.layout.control + word * 4);
  }

  noteJump(target: Code): Code {
    const store = (word: Control, value: Code): Code =>
      i32.store(ZERO, this.layout.control + word * 4, value);
    return [store(Control.JumpSource, get(LoopLocal.Pc)), store(Control.JumpTarget, target)];
  }

  /** Sets the undefined bits of `count` flags, from `first` on, to the bytes of `value`. */
  setFlags(first: Flag, count: 1 | 2 | 4, value: Code): Code {
    const store = count === 4 ? i32.store : count === 2 ? i32.store16 : i32.store8;
    return store(ZERO, this.layout.control + Control.Flags * 4 + first, value);
  }

  flag(flag: Flag): Code {
    return i32.load8U(ZERO, this.layout.control + Control.Flags * 4 + flag);
  }

  bits(register: Code): Code {
    return i32.load(register, this.layout.registerBits);
  }

  setBits(register: Code, bits: Code): Code {
    return i32.store(register, this.layout.registerBits, bits);
  }

  originAddress(register: Code): Code {
    return i32.load(i32.shl(register, ONE), this.layout.registerOrigins);
  }

  /** Both halves, as an i64. */
  origin(register: Code): Code {
    return i64.load(i32.shl(register, ONE), this.layout.registerOrigins);
  }

  setOrigin(register: Code, origin: Code): Code {
    return i64.store(i32.shl(register, ONE), this.layout.registerOrigins, origin);
  }

  define(register: Code): Code {
    return [this.setBits(register, ZERO), this.setOrigin(register, i64.const(0))];
  }

  cellOf(address: Code, bank: Code): Code {
    return i32.add(address, i32.sub(deltaOf(bank), i32.const(this.layout.firstCell)));
  }

  blankOf(bank: Code): Code {
    return i32.load(i32.shl(bank, i32.const(2)), this.layout.control + Control.Blank * 4);
  }

  /** The offsets to give a load or store whose index is a cell. */
  get bitsPlane(): number {
    return this.layout.bits;
  }

  get tagsPlane(): number {
    return this.layout.tags;
  }

  /** The origin of the word that begins at a cell, as an i64. */
  wordOrigin(cell: Code): Code {
    return i64.load(i32.shl(cell, ONE), this.layout.origins);
  }

  wordOriginAddress(cell: Code): Code {
    return i32.load(i32.shl(cell, ONE), this.layout.origins);
  }

  wordOriginInstruction(cell: Code): Code {
    return i32.load(i32.shl(cell, ONE), this.layout.origins + 4);
  }

  setWordOrigin(cell: Code, origin: Code): Code {
    return i64.store(i32.shl(cell, ONE), this.layout.origins, origin);
  }

  /** The word of real memory that begins at a cell. */
  value(cell: Code): Code {
    return i32.load(cell, this.layout.firstCell);
  }

  /** The marks of the running instruction's word. None while its memory is not mapped. */
  get instructionMarks(): Code {
    const pc = get(LoopLocal.Pc);
    const offset = select(bankOf(pc), i32.add(pc, deltaOf(bankOf(pc))), ZERO);
    return i32.load8U(i32.shrU(offset, i32.const(2)), this.layout.marks);
  }

  touch(cell: Code): Code {
    return i32.store8(i32.shrU(cell, i32.const(PAGE_SHIFT)), this.layout.dirty, ONE);
  }
}

/** An origin as an i64. */
export function originFrom(address: Code, instruction: Code): Code {
  return i64.or(i64.extendU(address), i64.shl(i64.extendU(instruction), i64.const(32)));
}
