import type { Arena } from '../../bus/arena.js';
import type { Bank } from '../../bus/bank.js';
import { type AddressRange, WordMark } from '../../bus/marks.js';
import { decodeNarrow, decodeWide } from '../decode.js';
import {
  fetchesOf,
  type Instruction,
  isWide,
  Op,
  PC_IN_LIST,
  TAKEN_CYCLES,
} from '../instruction.js';
import { NO_BANK, type JitFeedback, feedbackIndex, Seen } from '../feedback.js';
import {
  branchTarget,
  isStore,
  isTranslatable,
  literalAddress,
  type Step,
  transfersOf,
} from './step.js';

/** A PUSH this near to a unit's root is its own, and not the next function's. */
const PROLOGUE_BYTES = 16;
/** A BLX with more targets than this always goes through the dispatcher. */
const MAX_CALLEES = 4;

export interface TranslationContext {
  readonly arena: Arena;
  readonly feedback: JitFeedback;
  /** Whether loads must look for watchpoints. */
  readonly checksReads: boolean;
  /** Whether the word at an arena offset changes too often to be built into code. */
  isVolatile(offset: number): boolean;
  /** Whether an instruction is in a unit with another root, which is too big to duplicate. */
  isTaken(address: number, root: number): boolean;
}

/** Decodes instructions, and notes which bytes it has relied on. */
export class StepReader {
  readonly sources: AddressRange[] = [];

  /** Where the next function begins, as far as is known. */
  private readonly end: number;

  constructor(
    private readonly root: number,
    private readonly context: TranslationContext,
  ) {
    this.end = context.feedback.nearest(Seen.Prologue, root + PROLOGUE_BYTES, 2) ?? Infinity;
  }

  /** Gives nothing for an instruction that is left to the interpreter. */
  read(address: number): Step | undefined {
    const { arena, feedback, checksReads } = this.context;
    // Code that has never run is left out: most of it never will, and it slows compiling down.
    if (!feedback.has(address, Seen.Run) && address !== this.root) return undefined;
    // Before decoding, so that setting the same breakpoint again costs no translation.
    if (arena.isTrapped(WordMark.FetchTrap, address, 1)) return undefined;
    const instruction = this.decode(address);
    if (instruction === undefined || !isTranslatable(instruction)) return undefined;

    const { op, length } = instruction;
    const transfers = transfersOf(instruction);
    const seen = feedback.banks[feedbackIndex(address)];
    const callsOut = (op === Op.Load || op === Op.Store) && (seen & NO_BANK) !== 0;
    const banks = transfers === 0 ? [] : this.banksOf(address, instruction, seen);
    if (transfers > 0 && !callsOut && banks.length === 0) return undefined;
    const folds = op === Op.LoadLiteral && !checksReads;
    const literal = folds ? this.constant(literalAddress(address, instruction), 4) : undefined;

    const targets = feedback.jumpTargets.get(address) ?? new Set();
    const fetchWait = arena.mapped(address)?.window?.wait ?? 0;
    const dataWait = callsOut ? 0 : Math.max(0, ...banks.map(({ id }) => arena.waits[id]));
    const waits = fetchWait * fetchesOf(address, length) + dataWait * transfers;
    return {
      address,
      instruction,
      cycles: instruction.cycles + waits,
      takenCycles: fetchWait + (op === Op.BranchIf ? TAKEN_CYCLES : 0),
      banks,
      callsOut,
      literal,
      headsWait: feedback.has(address, Seen.WaitLoop),
      callees: targets.size <= MAX_CALLEES ? [...targets] : [],
      ...this.controlOf(address, instruction),
    };
  }

  private decode(address: number): Instruction | undefined {
    const first = this.constant(address, 2);
    if (first === undefined) return undefined;
    if (!isWide(first)) return decodeNarrow(first);
    const second = this.constant(address + 2, 2);
    return second === undefined ? undefined : decodeWide(first, second);
  }

  /** Reads memory that the translation will take to be constant. */
  private constant(address: number, size: 2 | 4): number | undefined {
    const bank = this.context.arena.mapped(address);
    if (bank?.window === undefined) return undefined;
    const offset = address - bank.window.base;
    if (this.context.isVolatile(bank.start + offset)) return undefined;
    this.sources.push({ address: bank.start + offset, length: size });
    return bank.load(offset, size);
  }

  private banksOf(address: number, instruction: Instruction, seen: number): Bank[] {
    const { arena } = this.context;
    let banks: (Bank | undefined)[] = arena.banks.filter(({ id }) => (seen >> id) & 1);
    if (instruction.op === Op.LoadLiteral) {
      banks = [arena.mapped(literalAddress(address, instruction))];
    }
    return banks.filter((bank): bank is Bank => {
      return bank?.window !== undefined && (bank.writable || !isStore(instruction));
    });
  }

  private controlOf(
    address: number,
    instruction: Instruction,
  ): Pick<Step, 'control' | 'successors'> {
    const { feedback } = this.context;
    const next = (address + instruction.length) >>> 0;
    const target = branchTarget(address, instruction);
    switch (instruction.op) {
      case Op.Branch:
        return { control: 'jump', successors: [target] };
      case Op.BranchIf:
        return { control: 'jump', successors: [target, next] };
      case Op.Bl:
        // Compilers use BL for long jumps, and for helpers that return to a case of a switch.
        if (!feedback.has(next, Seen.Run)) return { control: 'jump', successors: [target] };
        return { control: 'call', successors: [next] };
      case Op.Blx:
        return { control: 'call', successors: [next] };
      case Op.Bx:
      case Op.AddToPc: {
        const seen = [...(feedback.jumpTargets.get(address) ?? [])];
        const successors = seen.filter((at) => at > this.root && at < this.end);
        return { control: successors.length > 0 ? 'switch' : 'return', successors };
      }
      default:
        if (instruction.op === Op.Pop && instruction.imm & PC_IN_LIST)
          return { control: 'return', successors: [] };
        return { control: 'next', successors: [next] };
    }
  }
}
