import type { Size } from '../bus/transfer.js';

/**
 * The primitives that every encoding is reduced to. Unless noted, the operands are `a = r[n]` and
 * `b = r[m] + imm`, and the result goes to `r[d]`.
 */
export enum Op {
  Undefined,

  // These set N, Z, C and V.
  AddS,
  SubS,
  AdcS,
  SbcS,
  // These set N and Z.
  MovS,
  MvnS,
  AndS,
  OrrS,
  EorS,
  BicS,
  MulS,
  // These set N and Z, and C unless the low byte of `b` is zero.
  LslS,
  LsrS,
  AsrS,
  RorS,

  Add,
  /** An `Add` whose result goes to SP. */
  AddToSp,
  /** An `Add` whose result goes to PC. */
  AddToPc,
  /** The word-aligned PC plus `imm`. */
  Adr,
  /** Extends the low `size` bytes of `b`. */
  Extend,
  Rev,
  Rev16,
  Revsh,

  /** `size` bytes at `a + b`, to or from `r[d]`. */
  Load,
  Store,
  /** The word at the address that `Adr` would give. */
  LoadLiteral,
  // `imm` is the register list and `n` the base.
  Ldm,
  Stm,
  Push,
  Pop,

  /** To PC plus `imm`. */
  Branch,
  /** The same if the condition in `d` holds. */
  BranchIf,
  Bl,
  Bx,
  Blx,

  Nop,
  /** PRIMASK takes `imm`. */
  Cps,
  /** `imm` names the special register. */
  Mrs,
  Msr,
  Svc,
  Bkpt,
  Sev,
  Wfe,
  Wfi,
}

export interface Instruction {
  /** A 32-bit encoding has its first halfword on top. */
  readonly encoding: number;
  readonly name: string;
  readonly op: Op;
  /** In bytes. */
  readonly length: number;
  /** With memory that has no wait states, and for `BranchIf` when it is not taken. */
  readonly cycles: number;
  readonly d: number;
  readonly n: number;
  readonly m: number;
  readonly imm: number;
  readonly size: Size;
  readonly signed: boolean;
  /** How many registers are in the list. */
  readonly count: number;
}

/** What a conditional branch costs on top when it is taken. */
export const TAKEN_CYCLES = 2;
export const PC_IN_LIST = 1 << 15;
/** In a handler, a BX or POP to an address from here up is an exception return. */
export const EXC_RETURN_BASE = 0xf000_0000;

/** SYSm values. Those below `Msp` select parts of xPSR. */
export enum SpecialRegister {
  Msp = 8,
  Psp = 9,
  Primask = 16,
  Control = 20,
}

/** The values of SYSm that name a register: the views of xPSR, and then the rest. */
export const SPECIAL_REGISTERS: readonly number[] = [
  ...[0, 1, 2, 3, 5, 6, 7],
  ...[SpecialRegister.Msp, SpecialRegister.Psp, SpecialRegister.Primask, SpecialRegister.Control],
];

/**
 * How many times an instruction pays its memory's wait states. Code is fetched a word at a time,
 * so it pays if it reaches into a new word. A taken branch pays once more, for a wasted prefetch.
 */
export function fetchesOf(address: number, length: number): number {
  return (address & 2) === 0 || length === 4 ? 1 : 0;
}

/** A halfword from here up starts a 32-bit instruction. */
export const FIRST_WIDE = 0xe800;

export function isWide(halfword: number): boolean {
  return halfword >= FIRST_WIDE;
}
