import type { Bank } from '../../bus/bank.js';
import { type Instruction, Op, PC_IN_LIST, SPECIAL_REGISTERS } from '../instruction.js';
import { Slot } from '../registers.js';
import { FlagBit } from '../wasm/flags.js';

/**
 * How a step goes on. A `jump` has a fixed target, and may be a BL that has never returned. A
 * `switch` is a computed jump to places in the unit, and a `return` one to anywhere else.
 */
export type Control = 'next' | 'jump' | 'call' | 'switch' | 'return';

/** An instruction at its address, with what the translator assumes about it. */
export interface Step {
  readonly address: number;
  readonly instruction: Instruction;
  /** Its cost with wait states, if it does not branch and its data is in the slowest of `banks`. */
  readonly cycles: number;
  /** What it costs on top if it branches. */
  readonly takenCycles: number;
  /** Where its data is expected. Any other address goes to the interpreter, unless it calls out. */
  readonly banks: readonly Bank[];
  /** It has been seen to reach a peripheral, so it calls out to JavaScript if not in `banks`. */
  readonly callsOut: boolean;
  /** The value of a literal that is treated as part of the code. */
  readonly literal?: number;
  /** It has been seen at the head of a loop that only waits. */
  readonly headsWait: boolean;
  readonly control: Control;
  /** Where a BLX has been seen to go, if to only a few places. */
  readonly callees: readonly number[];
  /** The addresses that may follow it inside the unit. */
  readonly successors: readonly number[];
}

/** Whether the translator has a form of it. */
export function isTranslatable({ op, imm }: Instruction): boolean {
  if (op === Op.Mrs || op === Op.Msr) return SPECIAL_REGISTERS.includes(imm);
  return ![Op.Undefined, Op.Svc, Op.Bkpt, Op.Sev, Op.Wfe, Op.Wfi].includes(op);
}

/** How many bus transfers it makes. */
export function transfersOf({ op, count }: Instruction): number {
  return op === Op.Load || op === Op.Store || op === Op.LoadLiteral ? 1 : count;
}

export function isStore({ op }: Instruction): boolean {
  return op === Op.Store || op === Op.Stm || op === Op.Push;
}

export function endsBlock({ control, callsOut }: Step): boolean {
  return control !== 'next' || callsOut;
}

export function branchTarget(address: number, { imm }: Instruction): number {
  return (address + 4 + imm) >>> 0;
}

/** The address of ADR, or of a literal. */
export function literalAddress(address: number, { imm }: Instruction): number {
  return (((address + 4) & ~3) + imm) >>> 0;
}

const register = (slot: number): number => (slot <= Slot.Lr ? 1 << slot : 0);

/**
 * The registers and flags that a step reads and writes. One that may take a side exit
 * reads every flag, since an interrupt or a debugger could then see them.
 */
export function effectsOf({ instruction, literal }: Step): { reads: number; writes: number } {
  const { op, d, n, m, imm } = instruction;
  const operands = register(n) | register(m);
  const result = register(d);
  if (op >= Op.AddS && op <= Op.SbcS) {
    return { reads: operands | (op >= Op.AdcS ? FlagBit.C : 0), writes: result | FlagBit.All };
  }
  if (op >= Op.MovS && op <= Op.MulS) return { reads: operands, writes: result | FlagBit.NZ };
  if (op >= Op.LslS && op <= Op.RorS) {
    const reads = operands | (m === Slot.Zero ? 0 : FlagBit.C);
    return { reads, writes: result | FlagBit.NZ | FlagBit.C };
  }
  const reads = operands | FlagBit.All;
  switch (op) {
    case Op.AddToSp:
      return { reads, writes: register(Slot.Sp) };
    case Op.Load:
      return { reads, writes: result };
    case Op.LoadLiteral:
      return { reads: literal === undefined ? reads : 0, writes: result };
    case Op.Store:
      return { reads: reads | result, writes: 0 };
    case Op.Stm:
    case Op.Push:
      return { reads: reads | imm, writes: register(n) };
    case Op.Ldm:
    case Op.Pop:
      return { reads, writes: register(n) | (imm & ~PC_IN_LIST) };
    case Op.Mrs:
      return { reads: FlagBit.All, writes: result };
    case Op.Branch:
    case Op.Nop:
      return { reads: 0, writes: 0 };
    case Op.BranchIf:
      // Conditions come in pairs: EQ, CS and MI are the first three.
      return { reads: [FlagBit.NZ, FlagBit.C, FlagBit.NZ][d >> 1] ?? FlagBit.All, writes: 0 };
    case Op.AddToPc:
    case Op.Bl:
    case Op.Blx:
    case Op.Bx:
    case Op.Cps:
    case Op.Msr:
      return { reads, writes: 0 };
    default:
      return { reads: operands, writes: result };
  }
}
