import type { Size } from '../bus/transfer.js';
import { FIRST_WIDE, type Instruction, Op, PC_IN_LIST } from './instruction.js';
import { Slot } from './registers.js';

/** The value of each letter in a pattern. Bits with the same letter are joined, high first. */
type Fields = Readonly<Record<string, number>>;
type Meaning = Partial<Instruction> & { readonly op: Op };
/** A pattern, its mnemonic, and what it means. No meaning makes the encoding undefined. */
type Encoding = readonly [string, string, (f: Fields) => Meaning | undefined];

const { Sp, Lr, PcOperand, Zero, Discard } = Slot;

const signExtend = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

/** `Rdn = Rdn op Rm`. */
const inPlace =
  (op: Op) =>
  ({ d, m }: Fields): Meaning => ({ op, d, n: d, m });

const extend =
  (size: Size, signed: boolean) =>
  ({ d, m }: Fields): Meaning => ({ op: Op.Extend, d, m, size, signed });

/** A load or store. An immediate offset counts in units of the size. */
const access =
  (op: Op, size: Size, signed = false) =>
  ({ d, n = Sp, m = Zero, i = 0 }: Fields): Meaning => {
    return { op, d, n, m, imm: i * size, size, signed, cycles: 2 };
  };

/** ADD and MOV that may name any register. */
function addAny(d: number, n: number, m: number): Meaning {
  if (d === PcOperand) return { op: Op.AddToPc, n, m, cycles: 3 };
  return { op: d === Sp ? Op.AddToSp : Op.Add, d, n, m };
}

function multiple(op: Op, n: number, list: number): Meaning | undefined {
  const count = list.toString(2).replaceAll('0', '').length;
  // POP with PC takes 4+N cycles, where N counts the PC too.
  const cycles = (list & PC_IN_LIST ? 4 : 1) + count;
  return count === 0 ? undefined : { op, n, imm: list, count, cycles };
}

function branchWithLink({ s, j, i }: Fields): Meaning {
  const high = (s << 2) | (s ? j : j ^ 3);
  return { op: Op.Bl, imm: signExtend((high << 22) | (i << 1), 25), cycles: 4 };
}

/** SP and PC cannot be the operand of MRS or MSR. */
function special(op: Op, register: number, sysm: number): Meaning | undefined {
  if (register === Sp || register === PcOperand) return undefined;
  return { op, d: register, n: register, imm: sysm, cycles: 4 };
}

/** All of ARMv6-M. The first match wins, and whatever matches nothing is undefined. */
// prettier-ignore
const ENCODINGS: readonly Encoding[] = [
  ['00000 00000 mmm ddd', 'movs',  ({ d, m }) => ({ op: Op.MovS, d, m })],
  ['00000 iiiii nnn ddd', 'lsls',  ({ d, n, i }) => ({ op: Op.LslS, d, n, imm: i })],
  ['00001 iiiii nnn ddd', 'lsrs',  ({ d, n, i }) => ({ op: Op.LsrS, d, n, imm: i || 32 })],
  ['00010 iiiii nnn ddd', 'asrs',  ({ d, n, i }) => ({ op: Op.AsrS, d, n, imm: i || 32 })],
  ['0001100 mmm nnn ddd', 'adds',  ({ d, n, m }) => ({ op: Op.AddS, d, n, m })],
  ['0001101 mmm nnn ddd', 'subs',  ({ d, n, m }) => ({ op: Op.SubS, d, n, m })],
  ['0001110 iii nnn ddd', 'adds',  ({ d, n, i }) => ({ op: Op.AddS, d, n, imm: i })],
  ['0001111 iii nnn ddd', 'subs',  ({ d, n, i }) => ({ op: Op.SubS, d, n, imm: i })],
  ['00100 ddd iiiiiiii',  'movs',  ({ d, i }) => ({ op: Op.MovS, d, imm: i })],
  ['00101 nnn iiiiiiii',  'cmp',   ({ n, i }) => ({ op: Op.SubS, n, imm: i })],
  ['00110 ddd iiiiiiii',  'adds',  ({ d, i }) => ({ op: Op.AddS, d, n: d, imm: i })],
  ['00111 ddd iiiiiiii',  'subs',  ({ d, i }) => ({ op: Op.SubS, d, n: d, imm: i })],

  ['010000 0000 mmm ddd', 'ands',  inPlace(Op.AndS)],
  ['010000 0001 mmm ddd', 'eors',  inPlace(Op.EorS)],
  ['010000 0010 mmm ddd', 'lsls',  inPlace(Op.LslS)],
  ['010000 0011 mmm ddd', 'lsrs',  inPlace(Op.LsrS)],
  ['010000 0100 mmm ddd', 'asrs',  inPlace(Op.AsrS)],
  ['010000 0101 mmm ddd', 'adcs',  inPlace(Op.AdcS)],
  ['010000 0110 mmm ddd', 'sbcs',  inPlace(Op.SbcS)],
  ['010000 0111 mmm ddd', 'rors',  inPlace(Op.RorS)],
  ['010000 1000 mmm nnn', 'tst',   ({ n, m }) => ({ op: Op.AndS, n, m })],
  ['010000 1001 mmm ddd', 'negs',  ({ d, m }) => ({ op: Op.SubS, d, m })],
  ['010000 1010 mmm nnn', 'cmp',   ({ n, m }) => ({ op: Op.SubS, n, m })],
  ['010000 1011 mmm nnn', 'cmn',   ({ n, m }) => ({ op: Op.AddS, n, m })],
  ['010000 1100 mmm ddd', 'orrs',  inPlace(Op.OrrS)],
  ['010000 1101 mmm ddd', 'muls',  inPlace(Op.MulS)],
  ['010000 1110 mmm ddd', 'bics',  inPlace(Op.BicS)],
  ['010000 1111 mmm ddd', 'mvns',  ({ d, m }) => ({ op: Op.MvnS, d, m })],

  ['01000100 d mmmm ddd', 'add',   ({ d, m }) => addAny(d, d, m)],
  ['01000101 n mmmm nnn', 'cmp',   ({ n, m }) => ({ op: Op.SubS, n, m })],
  ['01000110 d mmmm ddd', 'mov',   ({ d, m }) => addAny(d, Zero, m)],
  ['010001110 mmmm 000',  'bx',    ({ m }) => ({ op: Op.Bx, m, cycles: 3 })],
  ['010001111 mmmm 000',  'blx',   ({ m }) => ({ op: Op.Blx, m, cycles: 3 })],

  ['01001 ddd iiiiiiii',  'ldr',   ({ d, i }) => ({ op: Op.LoadLiteral, d, imm: i * 4, cycles: 2 })],
  ['0101000 mmm nnn ddd', 'str',   access(Op.Store, 4)],
  ['0101001 mmm nnn ddd', 'strh',  access(Op.Store, 2)],
  ['0101010 mmm nnn ddd', 'strb',  access(Op.Store, 1)],
  ['0101011 mmm nnn ddd', 'ldrsb', access(Op.Load, 1, true)],
  ['0101100 mmm nnn ddd', 'ldr',   access(Op.Load, 4)],
  ['0101101 mmm nnn ddd', 'ldrh',  access(Op.Load, 2)],
  ['0101110 mmm nnn ddd', 'ldrb',  access(Op.Load, 1)],
  ['0101111 mmm nnn ddd', 'ldrsh', access(Op.Load, 2, true)],
  ['01100 iiiii nnn ddd', 'str',   access(Op.Store, 4)],
  ['01101 iiiii nnn ddd', 'ldr',   access(Op.Load, 4)],
  ['01110 iiiii nnn ddd', 'strb',  access(Op.Store, 1)],
  ['01111 iiiii nnn ddd', 'ldrb',  access(Op.Load, 1)],
  ['10000 iiiii nnn ddd', 'strh',  access(Op.Store, 2)],
  ['10001 iiiii nnn ddd', 'ldrh',  access(Op.Load, 2)],
  ['10010 ddd iiiiiiii',  'str',   access(Op.Store, 4)],
  ['10011 ddd iiiiiiii',  'ldr',   access(Op.Load, 4)],

  ['10100 ddd iiiiiiii',  'adr',   ({ d, i }) => ({ op: Op.Adr, d, imm: i * 4 })],
  ['10101 ddd iiiiiiii',  'add',   ({ d, i }) => ({ op: Op.Add, d, n: Sp, imm: i * 4 })],
  ['101100000 iiiiiii',   'add',   ({ i }) => ({ op: Op.AddToSp, n: Sp, imm: i * 4 })],
  ['101100001 iiiiiii',   'sub',   ({ i }) => ({ op: Op.AddToSp, n: Sp, imm: (i * -4) | 0 })],
  ['1011001000 mmm ddd',  'sxth',  extend(2, true)],
  ['1011001001 mmm ddd',  'sxtb',  extend(1, true)],
  ['1011001010 mmm ddd',  'uxth',  extend(2, false)],
  ['1011001011 mmm ddd',  'uxtb',  extend(1, false)],
  ['1011010 l rrrrrrrr',  'push',  ({ l, r }) => multiple(Op.Push, Sp, (l << Lr) | r)],
  ['10110110011 i 0010',  'cps',   ({ i }) => ({ op: Op.Cps, imm: i })],
  ['1011101000 mmm ddd',  'rev',   ({ d, m }) => ({ op: Op.Rev, d, m })],
  ['1011101001 mmm ddd',  'rev16', ({ d, m }) => ({ op: Op.Rev16, d, m })],
  ['1011101011 mmm ddd',  'revsh', ({ d, m }) => ({ op: Op.Revsh, d, m })],
  ['1011110 p rrrrrrrr',  'pop',   ({ p, r }) => multiple(Op.Pop, Sp, (p * PC_IN_LIST) | r)],
  ['10111110 iiiiiiii',   'bkpt',  ({ i }) => ({ op: Op.Bkpt, imm: i })],
  ['10111111 0010 0000',  'wfe',   () => ({ op: Op.Wfe, cycles: 2 })],
  ['10111111 0011 0000',  'wfi',   () => ({ op: Op.Wfi, cycles: 2 })],
  ['10111111 0100 0000',  'sev',   () => ({ op: Op.Sev })],
  ['10111111 .... 0000',  'nop',   () => ({ op: Op.Nop })],

  ['11000 nnn rrrrrrrr',  'stm',   ({ n, r }) => multiple(Op.Stm, n, r)],
  ['11001 nnn rrrrrrrr',  'ldm',   ({ n, r }) => multiple(Op.Ldm, n, r)],
  ['1101 1110 ........',  'udf',   () => undefined],
  ['1101 1111 iiiiiiii',  'svc',   ({ i }) => ({ op: Op.Svc, imm: i })],
  ['1101 cccc iiiiiiii',  'b',     ({ c, i }) => ({ op: Op.BranchIf, d: c, imm: signExtend(i * 2, 9) })],
  ['11100 iiiiiiiiiii',   'b',     ({ i }) => ({ op: Op.Branch, imm: signExtend(i * 2, 12), cycles: 3 })],

  ['11110 s iiiiiiiiii  11 j 1 j iiiiiiiiiii', 'bl',  branchWithLink],
  ['111100111000 nnnn   10001000 ssssssss',    'msr', ({ n, s }) => special(Op.Msr, n, s)],
  ['1111001111101111    1000 dddd ssssssss',   'mrs', ({ d, s }) => special(Op.Mrs, d, s)],
  ['1111001110111111    100011110100 ....',    'dsb', () => ({ op: Op.Nop, cycles: 4 })],
  ['1111001110111111    100011110101 ....',    'dmb', () => ({ op: Op.Nop, cycles: 4 })],
  ['1111001110111111    100011110110 ....',    'isb', () => ({ op: Op.Nop, cycles: 4 })],
];

const TABLE = ENCODINGS.map(([text, name, meaning]) => {
  const pattern = text.replaceAll(' ', '');
  const mask = parseInt(pattern.replace(/[01]/g, '1').replace(/[^1]/g, '0'), 2) | 0;
  const bits = parseInt(pattern.replace(/[^01]/g, '0'), 2) | 0;
  return { pattern, length: pattern.length / 8, mask, bits, name, meaning };
});

function fieldsOf(pattern: string, encoding: number): Fields {
  const fields: Record<string, number> = {};
  [...pattern].forEach((letter, index) => {
    const value = (encoding >>> (pattern.length - 1 - index)) & 1;
    fields[letter] = ((fields[letter] ?? 0) << 1) | value;
  });
  return fields;
}

function lookUp(encoding: number, length: number): Instruction {
  const row = TABLE.find((r) => r.length === length && (encoding & r.mask) === r.bits);
  const meaning = row?.meaning(fieldsOf(row.pattern, encoding));
  // One literal, so that every instruction has the same shape for the JIT.
  return {
    encoding,
    name: row && meaning ? row.name : 'undefined',
    op: meaning?.op ?? Op.Undefined,
    length,
    cycles: meaning?.cycles ?? 1,
    d: meaning?.d ?? Discard,
    n: meaning?.n ?? Zero,
    m: meaning?.m ?? Zero,
    imm: meaning?.imm ?? 0,
    size: meaning?.size ?? 4,
    signed: meaning?.signed ?? false,
    count: meaning?.count ?? 0,
  };
}

const narrow = new Array<Instruction | undefined>(FIRST_WIDE).fill(undefined);
const wide = new Array<Instruction | undefined>(0x4000).fill(undefined);

export function decodeNarrow(halfword: number): Instruction {
  return (narrow[halfword] ??= lookUp(halfword, 2));
}

export function decodeWide(first: number, second: number): Instruction {
  const encoding = (first << 16) | second;
  const index = (second ^ (first << 11)) & (wide.length - 1);
  const cached = wide[index];
  return cached?.encoding === encoding ? cached : (wide[index] = lookUp(encoding, 4));
}
