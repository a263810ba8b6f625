import type { Part } from '../../sim/part.js';
import type { Bus } from '../bus/bus.js';
import { type Instruction, Op, PC_IN_LIST } from './instruction.js';
import { type Registers, Slot } from './registers.js';
import { peekInstruction } from './successors.js';
import { rulingOn } from './unpredictable.js';

/** Unoptimised code puts a few instructions between two statements. */
const LOOK_AHEAD = 6;
const BRANCHES = [Op.Branch, Op.BranchIf, Op.Bl, Op.Bx, Op.Blx, Op.AddToPc];

function returns({ op, imm, m }: Instruction): boolean {
  return op === Op.Pop ? (imm & PC_IN_LIST) !== 0 : op === Op.Bx && m === (Slot.Lr as number);
}

function branches(instruction: Instruction): boolean {
  return BRANCHES.includes(instruction.op) || returns(instruction);
}

/**
 * Holds code to the manual's rules on what must follow an instruction. The model has no pipeline,
 * so code that breaks them would otherwise work here and fail on the chip.
 */
export class CodeChecks {
  /** By encoding, so that the next firmware's use of an unpredictable one is noted too. */
  private readonly discards = new Map<number, () => void>();

  constructor(
    private readonly part: Part,
    private readonly bus: Bus,
    private readonly registers: Registers,
  ) {
    part.onForget(() => {
      for (const discard of this.discards.values()) discard();
      this.discards.clear();
    });
  }

  /** Call this before an encoding first runs. After `discard` it must be decoded again. */
  decoded(instruction: Instruction, discard: () => void): void {
    const ruling = rulingOn(instruction);
    if (ruling === undefined) return;
    this.part.assume(ruling);
    this.discards.set(instruction.encoding, discard);
  }

  /** Call this from an MSR that has switched stacks. */
  stackSwitched(): void {
    // A branch refills the pipeline, as an ISB does.
    const settles = (next: Instruction): boolean => next.name === 'isb' || branches(next);
    if (this.following(4).some(settles)) return;
    const mistake =
      'no ISB follows this write to CONTROL, so the chip may go on with the old stack';
    this.part.warn('isb', `${mistake}; add one`);
  }

  /** Call this from the store that sets SYSRESETREQ. */
  resetRequested(): void {
    const branch = this.following(2).find(branches);
    // A loop waits, and a call or a jump may lead to one.
    if (branch !== undefined && !returns(branch)) return;
    const mistake = 'the code goes on after SYSRESETREQ, and the chip may run some of it';
    this.part.warn('reset-loop', `${mistake}; follow the write with a DSB and an endless loop`);
  }

  /** The instructions after the present one, which is `length` bytes long. */
  private following(length: number): Instruction[] {
    const instructions: Instruction[] = [];
    for (let at = this.registers.pc + length; instructions.length < LOOK_AHEAD;) {
      const next = peekInstruction(this.bus, at);
      instructions.push(next);
      at += next.length;
    }
    return instructions;
  }
}
