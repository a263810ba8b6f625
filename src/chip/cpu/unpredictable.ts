import type { AssumptionName } from '../../sim/assumed-rulings.js';
import { type Instruction, Op, SPECIAL_REGISTERS } from './instruction.js';
import { Slot } from './registers.js';

/** The ruling on an encoding that ARMv6-M leaves unpredictable; `undefined` for any other. */
export function rulingOn(instruction: Instruction): AssumptionName | undefined {
  const { op, encoding, length, n, imm } = instruction;
  if (op === Op.Undefined) return length === 2 ? onNarrowFault(encoding) : onWideFault(encoding);
  if (op === Op.Mrs || op === Op.Msr) {
    return SPECIAL_REGISTERS.includes(imm) ? undefined : 'core-unknown-special';
  }
  if (op === Op.Stm) return (imm >> n) & 1 && imm & ((1 << n) - 1) ? 'core-stm-base' : undefined;
  return length === 2 && hasOddOperands(instruction) ? 'core-odd-operands' : undefined;
}

function hasOddOperands({ op, encoding, n, m }: Instruction): boolean {
  const isPc = (register: Slot): boolean => register === Slot.PcOperand;
  if (encoding >> 8 === 0x45) return isPc(n) || isPc(m) || (n < 8 && m < 8);
  return isPc(m) && (op === Op.Blx || (op === Op.AddToPc && isPc(n)));
}

function onNarrowFault(encoding: number): AssumptionName | undefined {
  const multiple = encoding >> 12 === 0xc || (encoding & 0xf600) === 0xb400;
  if (multiple) return 'core-empty-list';
  return encoding >> 8 === 0x47 || (encoding & 0xffe0) === 0xb660 ? 'core-fixed-bits' : undefined;
}

function onWideFault(encoding: number): AssumptionName | undefined {
  const matches = (mask: number, bits: number): boolean => (encoding & mask) >>> 0 === bits;
  if (matches(0xfff0_ff00, 0xf380_8800) || matches(0xffff_f000, 0xf3ef_8000)) {
    return 'core-special-operand';
  }
  const special = matches(0xffe0_d000, 0xf380_8000) || matches(0xffe0_d000, 0xf3e0_8000);
  const barrier = matches(0xfff0_d0c0, 0xf3b0_8040) && !matches(0x30, 0x30);
  return special || barrier ? 'core-fixed-bits' : undefined;
}
