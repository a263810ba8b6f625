import { type Instruction, Op } from '../chip/cpu/instruction.js';
import { SCRATCH_IN_LIST } from '../chip/cpu/shadow/layout.js';
import { Slot } from '../chip/cpu/registers.js';
import type { CheckContext } from './context.js';

/** Other compilers, and assembly, push these registers for the sake of their values. */
const GCC_FOR_SIZE = /^GNU (?!AS).* -O[sz]\b/;

/**
 * At -Os, GCC makes room for a few local variables by adding r0 to r3 to a function's first PUSH.
 * What those registers happen to hold is not the variables' value.
 */
export function reservesStack(
  { firmware }: CheckContext,
  address: number,
  { op, imm }: Instruction,
): boolean {
  if (op !== Op.Push || !(imm & SCRATCH_IN_LIST) || !(imm & (1 << Slot.Lr))) return false;
  const info = firmware.debugInfoAt(address);
  return GCC_FOR_SIZE.test(info?.attempt(() => info.dwarf.producerAt(address)) ?? '');
}
