// What a function has done to its registers and its stack frame, in terms of what it was given.
//
// A value is a number: a 32-bit constant, or the mark of what a register held on entry plus a
// constant, or NaN when it is not known. Marks lie far apart and far above 2^32, so that adding a
// constant to one needs no case of its own.
import { lowestBit } from '../chip/bits.js';
import { type Instruction, Op, SpecialRegister } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { FrameRule, SavedRegister } from '../formats/dwarf-frames.js';

const UNKNOWN = NaN;
const MARK_SPACING = 2 ** 40;
const SP: number = Slot.Sp;
const LR: number = Slot.Lr;
/** The registers that a function must give back, with the usual frame pointer first, and LR. */
const PRESERVED = [7, 4, 5, 6, 8, 9, 10, 11, LR];
const CHANGED_BY_CALL = [0, 1, 2, 3, 12, LR];
/** No function keeps more copies than this of what it must give back. */
const MAX_SAVED = 32;

function onEntry(register: number): number {
  return (register + 1) * MARK_SPACING;
}

function isConstant(value: number): boolean {
  return Math.abs(value) <= 2 ** 32;
}

function isInFrame(value: number): boolean {
  return isConstant(value - onEntry(SP));
}

function add(a: number, b: number): number {
  if (isConstant(a) && isConstant(b)) return (a + b) | 0;
  return isConstant(a) || isConstant(b) ? a + b : UNKNOWN;
}

function registersIn(list: number): number[] {
  const registers = [];
  for (let rest = list; rest !== 0; rest &= rest - 1) registers.push(lowestBit(rest));
  return registers;
}

export class FrameState {
  private constructor(
    private readonly r: number[],
    /** The words of the frame that hold what a preserved register did on entry, by address. */
    private readonly stack: Map<number, number>,
  ) {}

  static atEntry(): FrameState {
    return new FrameState(
      Array.from({ length: LR + 1 }, (_, register) => onEntry(register)),
      new Map(),
    );
  }

  copy(): FrameState {
    return new FrameState([...this.r], new Map(this.stack));
  }

  /** Keeps only what also holds on another way here. True if that has changed anything. */
  meet(other: FrameState): boolean {
    const registers = [...this.r.keys()].filter(
      (index) => !Number.isNaN(this.r[index]) && this.r[index] !== other.r[index],
    );
    const words = [...this.stack.keys()].filter((at) => this.stack.get(at) !== other.stack.get(at));
    this.forget(registers);
    for (const at of words) this.stack.delete(at);
    return registers.length + words.length > 0;
  }

  forget(registers: readonly number[]): void {
    for (const register of registers) this.r[register] = UNKNOWN;
  }

  call(): void {
    this.forget(CHANGED_BY_CALL);
  }

  /** Any instruction but a branch. `literal` is the word that a LoadLiteral reads. */
  execute({ op, d, n, m, imm, size, count }: Instruction, literal: number | undefined): void {
    const a = this.read(n);
    const b = add(this.read(m), imm);
    switch (op) {
      case Op.Add:
        // GCC's switch helpers add to LR, and so still return to their caller.
        return this.write(d, d === LR && n === LR ? a : add(a, b));
      case Op.AddS:
        return this.write(d, add(a, b));
      case Op.AddToSp:
        return this.write(SP, add(a, b));
      case Op.SubS:
        return this.write(d, isConstant(b) ? add(a, -b) : UNKNOWN);
      case Op.MovS:
        return this.write(d, b);
      case Op.LslS:
        return this.write(d, isConstant(a) && b >= 0 && b < 32 ? a << b : UNKNOWN);
      case Op.LoadLiteral:
        return this.write(d, literal === undefined ? UNKNOWN : literal | 0);
      case Op.Load:
        return this.write(d, size === 4 ? this.load(add(a, b)) : UNKNOWN);
      case Op.Store:
        return this.store(add(a, b), size === 4 ? this.read(d) : UNKNOWN);
      case Op.Push:
        registersIn(imm).forEach((register, index) =>
          this.store(a + 4 * (index - count), this.r[register]),
        );
        return this.write(SP, a - 4 * count);
      case Op.Pop:
        registersIn(imm).forEach((register, index) => {
          this.write(register, this.load(a + 4 * index));
          this.stack.delete(a + 4 * index);
        });
        return this.write(SP, a + 4 * count);
      case Op.Ldm:
        return this.forget([n, ...registersIn(imm)]);
      case Op.Stm:
        return this.forget([n]);
      case Op.Svc:
        return this.forget([0, 1, 2, 3]);
      case Op.Msr:
        return this.forget(
          [SpecialRegister.Msp, SpecialRegister.Control].includes(imm) ? [SP] : [],
        );
      default:
        return this.write(d, UNKNOWN);
    }
  }

  /** Undefined if no register says where the frame is, as after a change of stacks. */
  rule(): FrameRule | undefined {
    const base = [SP, ...PRESERVED].find((register) => isInFrame(this.r[register]));
    if (base === undefined) return undefined;
    const saved = new Map<number, SavedRegister>();
    for (const register of PRESERVED) {
      const place = this.find(register);
      if (place !== undefined) saved.set(register, place);
    }
    return { cfa: { register: base, offset: onEntry(SP) - this.r[base] }, saved };
  }

  /** The stack comes first, since a callee may have changed the registers. */
  private find(register: number): SavedRegister | undefined {
    const mark = onEntry(register);
    for (const [address, value] of this.stack) {
      if (value === mark) return { kind: 'stack', offset: address - onEntry(SP) };
    }
    const holder = [...PRESERVED, ...CHANGED_BY_CALL].find((each) => this.r[each] === mark);
    if (holder === undefined) return { kind: 'lost' };
    return holder === register ? undefined : { kind: 'register', register: holder };
  }

  private read(slot: Slot): number {
    return slot === Slot.Zero ? 0 : (this.r[slot] ?? UNKNOWN);
  }

  private write(register: number, value: number): void {
    if (register <= LR) this.r[register] = value;
  }

  private load(address: number): number {
    return this.stack.get(address) ?? UNKNOWN;
  }

  private store(address: number, value: number): void {
    if (!isInFrame(address)) return;
    const matters = PRESERVED.some((register) => onEntry(register) === value);
    if (matters && this.stack.size < MAX_SAVED) this.stack.set(address, value);
    else this.stack.delete(address);
  }
}
