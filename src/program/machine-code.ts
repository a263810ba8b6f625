// Reads the instructions that matter to a backtrace: calls, above all.
import { decodeNarrow, decodeWide } from '../chip/cpu/decode.js';
import { type Instruction, isWide, Op } from '../chip/cpu/instruction.js';
import { withoutThumbBit } from '../formats/symbols.js';

const PUSH_R1 = 0xb402;
const PUSH_R0_R1 = 0xb403;
const MOV_R1_LR = 0x4671;

export interface Code {
  halfwordAt(address: number): number | undefined;
  /** Whether the image marks an address as data. Without symbols it is always false. */
  isData(address: number): boolean;
}

/** A BL or a BLX. */
export interface Call {
  readonly address: number;
  readonly instruction: Instruction;
}

export function instructionAt(code: Code, address: number): Instruction | undefined {
  const first = code.halfwordAt(address);
  if (first === undefined) return undefined;
  if (!isWide(first)) return decodeNarrow(first);
  const second = code.halfwordAt(address + 2);
  return second === undefined ? undefined : decodeWide(first, second);
}

export function branchTarget(address: number, { imm }: Instruction): number {
  return (address + 4 + imm) >>> 0;
}

/** GCC's `__gnu_thumb1_case_*`: a table follows the call, and they return to one of its cases. */
export function isSwitchHelper(code: Code, address: number): boolean {
  const first = code.halfwordAt(address);
  return (first === PUSH_R1 || first === PUSH_R0_R1) && code.halfwordAt(address + 2) === MOV_R1_LR;
}

export function callAt(code: Code, address: number): Call | undefined {
  const instruction = instructionAt(code, address);
  return instruction?.op === Op.Bl || instruction?.op === Op.Blx
    ? { address, instruction }
    : undefined;
}

/** The call that would leave this value in LR. */
export function callBefore(code: Code, link: number): Call | undefined {
  if ((link & 1) === 0) return undefined;
  const endingThere = (length: number): Call | undefined => {
    const call = callAt(code, link - 1 - length);
    return call?.instruction.length === length ? call : undefined;
  };
  return endingThere(4) ?? endingThere(2);
}

/** Where a call went. For a BLX that is known only while its register, among `r`, is. */
export function calleeOf(
  { address, instruction }: Call,
  r: readonly (number | undefined)[] = [],
): number | undefined {
  if (instruction.op === Op.Bl) return branchTarget(address, instruction);
  const target = r[instruction.m];
  return target === undefined ? undefined : withoutThumbBit(target);
}
