// Decoded instructions, as the interpreter's loop reads them from the arena.

import { type Instruction, Op, PC_IN_LIST, SPECIAL_REGISTERS } from '../instruction.js';

export const RECORD_SIZE = 16;

/** Byte offsets. `D`, `N` and `M` hold the offsets of register slots. */
export enum Field {
  /** Zero until the record is filled, then one more than its place in `SHAPES`. */
  Handler = 0,
  D = 1,
  N = 2,
  M = 3,
  Cycles = 4,
  Count = 5,
  Imm = 8,
  Encoding = 12,
}

/** 16-bit encodings have a record each. 32-bit ones share this many, which follow. */
export const WIDE_RECORDS = 0x1000;

/** All that a handler is specialised for. See `variantOf`. */
export interface Shape extends Pick<Instruction, 'op' | 'size' | 'signed'> {
  readonly variant: number;
}

function shapesOf(op: Op): Shape[] {
  const plain = { op, size: 4, signed: false, variant: 0 } as const;
  if (op === Op.BranchIf || op === Op.Pop) {
    return Array.from({ length: op === Op.Pop ? 2 : 14 }, (_, variant) => ({ ...plain, variant }));
  }
  if (op === Op.Mrs || op === Op.Msr) {
    return [-1, ...SPECIAL_REGISTERS].map((variant) => ({ ...plain, variant }));
  }
  if (op !== Op.Load && op !== Op.Store && op !== Op.Extend) return [plain];
  const signs = op === Op.Store ? [false] : [false, true];
  return [
    plain,
    ...([1, 2] as const).flatMap((size) => signs.map((signed) => ({ ...plain, size, signed }))),
  ];
}

export const SHAPES = Object.values(Op)
  .filter((op) => typeof op === 'number')
  .flatMap(shapesOf);

/** A condition, 1 for a POP with PC, or a special register; -1 for one that does not exist. */
function variantOf({ op, d, imm }: Instruction): number {
  if (op === Op.Mrs || op === Op.Msr) return SPECIAL_REGISTERS.includes(imm) ? imm : -1;
  return op === Op.BranchIf ? d : Number(op === Op.Pop && (imm & PC_IN_LIST) !== 0);
}

function keyOf({ op, size, signed }: Omit<Shape, 'variant'>, variant: number): number {
  return (variant << 12) | (op << 4) | (size << 1) | Number(signed);
}

const HANDLERS = new Map(SHAPES.map((shape, index) => [keyOf(shape, shape.variant), index + 1]));

export function writeRecord(view: DataView, at: number, instruction: Instruction): void {
  const { d, imm } = instruction;
  view.setUint8(at + Field.Handler, HANDLERS.get(keyOf(instruction, variantOf(instruction))) ?? 0);
  view.setUint8(at + Field.D, d * 4);
  view.setUint8(at + Field.N, instruction.n * 4);
  view.setUint8(at + Field.M, instruction.m * 4);
  view.setUint8(at + Field.Cycles, instruction.cycles);
  view.setUint8(at + Field.Count, instruction.count);
  view.setInt32(at + Field.Imm, imm, true);
  view.setInt32(at + Field.Encoding, instruction.encoding, true);
}
