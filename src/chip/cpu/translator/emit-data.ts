// The primitives that work on registers and flags alone.

import { Op, SpecialRegister } from '../instruction.js';
import { Slot } from '../registers.js';
import { alu } from '../wasm/alu.js';
import { type Code, i32, loadSlot, storeSlot } from '../wasm/code.js';
import { FLAGS_IN_SLOTS } from '../wasm/flags.js';
import { readSpecial, writesFlags, writeSpecial } from '../wasm/special.js';
import type { Path } from './path.js';
import { literalAddress, type Step } from './step.js';

/** `r[n]`, and `r[m] + imm`. */
export function operands(path: Path, step: Step): [Code, Code] {
  const { n, m, imm } = step.instruction;
  // No encoding has both a register and an immediate there.
  return [path.read(n, step), m === Slot.Zero ? i32.const(imm) : path.read(m, step)];
}

export function emitData(path: Path, step: Step): void {
  const { instruction, address } = step;
  const { op, d, m, imm } = instruction;
  const [a, b] = operands(path, step);
  const result = alu(path, instruction, a, b, m === Slot.Zero ? imm : undefined);
  if (result !== undefined) return path.write(d, result);
  switch (op) {
    case Op.AddToSp: {
      const sp = m === Slot.Zero ? i32.add(a, b) : i32.and(i32.add(a, b), i32.const(~3));
      guardStack(path, step, sp);
      return path.write(Slot.Sp, sp);
    }
    case Op.Adr:
      return path.write(d, i32.const(literalAddress(address, instruction)));
    case Op.Cps:
      // Masking is never unusual.
      if (imm === 1) return path.emit(storeSlot(Slot.Primask, b));
      return emitSpecialWrite(path, step, SpecialRegister.Primask, b);
    case Op.Msr:
      return emitSpecialWrite(path, step, imm, a);
    case Op.Mrs:
      return path.write(
        d,
        readSpecial(imm, path.flags, () => path.read(Slot.Sp, step)),
      );
    case Op.Nop:
      return;
    default:
      throw new Error(`no translation of ${instruction.name}`);
  }
}

function emitSpecialWrite(path: Path, step: Step, sysm: SpecialRegister, value: Code): void {
  const { unusual, code } = writeSpecial(sysm, value);
  if (unusual !== undefined) path.sideExitIf(unusual, step.address);
  path.emit(code);
  if (writesFlags(sysm)) path.flags = FLAGS_IN_SLOTS;
}

/** The interpreter keeps the high-water mark, so it takes each step to a new low. */
export function guardStack(path: Path, step: Step, sp: Code): void {
  path.sideExitIf(i32.ltU(sp, loadSlot(Slot.StackLow)), step.address);
}
