import type { Bus } from '../bus/bus.js';
import { peekValue } from '../coresight/debug-port.js';
import { decodeNarrow, decodeWide } from './decode.js';
import { type Instruction, isWide, Op, SpecialRegister } from './instruction.js';
import { branchTarget } from './translator/step.js';

const MOVE_SP_OR_JUMP = [Op.AddToSp, Op.Push, Op.Pop, Op.AddToPc, Op.Bl, Op.Bx, Op.Blx];
const TRAP = [Op.Undefined, Op.Svc, Op.Bkpt];

/** The instruction at an address, read without side effects. What cannot be read counts as zeros. */
export function peekInstruction(bus: Bus, address: number): Instruction {
  const first = peekValue(bus, address, 2) ?? 0;
  return isWide(first)
    ? decodeWide(first, peekValue(bus, address + 2, 2) ?? 0)
    : decodeNarrow(first);
}

/** Where an instruction may lead, if it is one that keeps SP and neither calls, returns nor traps. */
export function plainSuccessors(instruction: Instruction, address: number): number[] | undefined {
  const { op, imm, length } = instruction;
  if (MOVE_SP_OR_JUMP.includes(op) || TRAP.includes(op)) return undefined;
  if (op === Op.Msr && imm !== (SpecialRegister.Primask as number)) return undefined;
  if (op === Op.Branch) return [branchTarget(address, instruction)];
  return [address + length, ...(op === Op.BranchIf ? [branchTarget(address, instruction)] : [])];
}
