import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import { decodeNarrow } from '../chip/cpu/decode.js';
import { type Instruction, Op, PC_IN_LIST } from '../chip/cpu/instruction.js';
import { type Code, instructionAt } from '../program/machine-code.js';

const UDF = 0xde00;
const BRANCHES = [Op.Branch, Op.BranchIf, Op.Bl, Op.Bx, Op.Blx, Op.AddToPc, Op.Svc, Op.Undefined];
/** Two accesses that the source has in one expression or two lie within so many bytes. */
const NEARBY = 20;

export function changesFlow({ op, imm }: Instruction): boolean {
  return BRANCHES.includes(op) || (op === Op.Pop && (imm & PC_IN_LIST) !== 0);
}

/** Whether an instruction gives one of r0 to r12 a new value. */
export function overwrites({ op, d, n, imm }: Instruction, register: number): boolean {
  if (op === Op.Ldm || op === Op.Pop) return n === register || ((imm >> register) & 1) === 1;
  if (op === Op.Stm) return n === register;
  return d === register && op !== Op.Store && op !== Op.BranchIf && op !== Op.Msr;
}

/** The instructions that are in memory now, for checks that go by what is around one. */
export class RunningCode implements Code {
  constructor(private readonly memory: Pick<DebugBackdoor, 'peekValue'>) {}

  halfwordAt(address: number): number | undefined {
    return this.memory.peekValue(address >>> 0, 2);
  }

  isData(): boolean {
    return false;
  }

  /** What cannot be read is an undefined instruction. */
  at(address: number): Instruction {
    return instructionAt(this, address) ?? decodeNarrow(UDF);
  }

  /** The few instructions from an address on, up to and with the first that may branch. */
  from(address: number): Instruction[] {
    const run: Instruction[] = [];
    for (let at = address; at < address + NEARBY; at += run[run.length - 1].length) {
      run.push(this.at(at));
      if (changesFlow(run[run.length - 1])) break;
    }
    return run;
  }

  /** Whether `later` comes shortly after `first`, with no branch between them. */
  isStraight(first: number, later: number): boolean {
    if (later <= first || later - first > NEARBY) return false;
    let at = first;
    while (at < later && !changesFlow(this.at(at))) at += this.at(at).length;
    return at === later;
  }
}
