import { type Instruction, Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import { changesFlow, overwrites, type RunningCode } from './running-code.js';

const MAX_KNOWN = 1 << 16;
/** How many instructions may lie between the two stores of a wide variable. */
const STORE_GAP = 2;

/** Two stores that together write the two words at a register plus an offset. */
export interface StorePair {
  readonly base: number;
  readonly offset: number;
  /** The address of the one that has been made. */
  readonly first: number;
}

/** Finds out whether an interrupted instruction lies between the two halves of a wide store. */
export class StorePairs {
  private readonly known = new Map<number, StorePair | null>();

  constructor(private readonly code: RunningCode) {}

  clear(): void {
    this.known.clear();
  }

  around(pc: number): StorePair | null {
    let pair = this.known.get(pc | 0);
    if (pair === undefined) {
      if (this.known.size >= MAX_KNOWN) this.clear();
      this.known.set(pc | 0, (pair = this.find(pc)));
    }
    return pair;
  }

  private find(pc: number): StorePair | null {
    const { code } = this;
    const ahead = code.from(pc).slice(0, STORE_GAP + 1);
    const second = ahead.find(isWordStore);
    if (second === undefined) return null;
    const between = ahead.slice(0, ahead.indexOf(second));
    for (let at = pc - 2; between.length <= STORE_GAP; at -= 2) {
      const first = code.at(at);
      if (between.some((each) => changesFlow(each) || overwrites(each, second.n))) break;
      if (isWordStore(first) && first.n === second.n && Math.abs(first.imm - second.imm) === 4)
        return { base: first.n, offset: Math.min(first.imm, second.imm), first: at };
      between.push(first);
    }
    return null;
  }
}

function isWordStore({ op, size, m }: Instruction): boolean {
  return op === Op.Store && size === 4 && m === Slot.Zero;
}
