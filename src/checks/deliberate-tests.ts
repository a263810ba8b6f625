// Two idioms compare memory that may hold anything with a constant, and are right to.
import { Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import { FIRST_MARKER, inEachByte, TORN } from '../chip/cpu/shadow/layout.js';
import type { Origin } from '../chip/cpu/shadow/shadow-registers.js';
import type { ShadowContext } from './context.js';
import { overwrites } from './running-code.js';
import type { Stacks } from './stacks.js';
import type { Subjects } from './subjects.js';

/** RAM seldom holds a given value from here up by chance. */
const LEAST_MAGIC = 0x100;
/** Where a stack's paint is looked for, below the deepest that SP has been and any saved context. */
const PAINT_DEPTHS = [4, 36, 68];
const KEEPS_FLAGS = [Op.Load, Op.LoadLiteral, Op.Store, Op.Add];

export class DeliberateTests {
  constructor(
    private readonly context: ShadowContext,
    private readonly stacks: Stacks,
    private readonly subjects: Subjects,
  ) {}

  /** For a BEQ or BNE on an undefined value. */
  excuses(origin: Origin): boolean {
    const constant =
      origin.instruction % 2 === TORN && origin.address < FIRST_MARKER
        ? undefined
        : this.comparedWith();
    if (constant === undefined || constant === 0 || constant === 0xffff_ffff) return false;
    return this.isMagic(constant, origin.address) || this.isPaint(constant);
  }

  /** Firmware tells a cold start from a reset by whether a variable still holds a magic number. */
  private isMagic(constant: number, address: number): boolean {
    if (constant < LEAST_MAGIC || address >= FIRST_MARKER) return false;
    const isBss = /bss/i.test(this.context.map.sectionAt(address)?.name ?? '');
    return !isBss && this.subjects.kindOf(address) === 'static';
  }

  /** Firmware measures a stack by looking for the first byte that is not the paint it was filled with. */
  private isPaint(constant: number): boolean {
    const paint = constant < 0x100 ? inEachByte(constant) >>> 0 : constant;
    const { memory } = this.context.shadow;
    const holdsPaint = (address: number): boolean => {
      const cell = memory.cellOf(address >>> 0);
      return cell >= 0 && memory.wordAt(cell) >>> 0 === paint;
    };
    return this.stacks.all.some(({ deepest }) =>
      PAINT_DEPTHS.some((depth) => holdsPaint(deepest - depth)),
    );
  }

  /** The defined operand of the CMP that has set the flags. */
  private comparedWith(): number | undefined {
    const { chip, code, shadow } = this.context;
    const { slots: r, pc } = chip.core.registers;
    const between = code.at(pc - 2);
    const skips = KEEPS_FLAGS.includes(between.op);
    const { op, d, n, m, imm } = skips ? code.at(pc - 4) : between;
    if (op !== Op.SubS || d !== Slot.Discard) return undefined;
    if (m === Slot.Zero) return imm;
    const isKnown = (register: number): boolean =>
      shadow.registers.bits[register] === 0 && !(skips && overwrites(between, register));
    const known = [n, m].find(isKnown);
    return known === undefined ? undefined : r[known] >>> 0;
  }
}
