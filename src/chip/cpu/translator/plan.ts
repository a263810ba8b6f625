// The plan of a unit is made in three passes over its control-flow graph, before any code is written.
// The first picks the entries: the root, loop heads, and the places that calls return to. The second
// walks backwards and puts a budget check on each edge that closes a loop, follows a call or ends too
// long a stretch, so that one comparison covers every instruction up to the next check. The third is
// register allocation: liveness backwards and dirtiness forwards, to a fixed point, which says for
// each block where paths merge which guest registers arrive in locals, and which of those are stale
// in memory.

import { Slot } from '../registers.js';
import { FlagBit } from '../wasm/flags.js';
import type { Block, Unit } from './discover.js';
import { effectsOf } from './step.js';
import { type Level, Structure } from './structure.js';

/** The registers that are kept in locals. The host has too few registers for the rest to gain. */
export const CACHED = 0xff | (1 << Slot.Sp);

/** The interpreter finishes each burst from the last budget check, so keep them close. */
const MAX_UNCHECKED_CYCLES = 40;

/** See `isTight`. */
const TIGHT_LOOP_STEPS = 120;

export interface BlockPlan {
  /** Whether it has several ways in, which must all agree on what follows. */
  merges: boolean;
  /** The registers that are in locals on the way in, and those of them whose slots are stale. */
  loaded: number;
  dirty: number;
  /** The registers and flags that may be read before they are next written. */
  live: number;
  /** The most cycles that can pass from its start to the next budget check. */
  reach: number;
  /** The successors that it checks the budget for. */
  readonly checked: Set<Block>;
}

/** The decisions about a unit that need a view of all of it. */
export class Plan {
  readonly structure: Structure;
  /** Where the unit can be entered: its root, loop heads, and the places that calls return to. */
  readonly entries: readonly Block[];
  private readonly plans = new Map<Block, BlockPlan>();

  constructor(unit: Unit) {
    const structure = (this.structure = new Structure(unit.blocks));
    const entries = new Set([unit.blocks[0]]);
    const reached = new Set<Block>();
    for (const block of structure.top.blocks) {
      for (const next of block.successors) {
        const resumes = endsInCall(block) && next.steps.length > 0;
        if (resumes || structure.direction(block, next) !== 'forwards') entries.add(next);
        if (reached.has(next)) this.of(next).merges = true;
        reached.add(next);
      }
    }
    // With more ways in, the interpreter has less to do after each interrupt.
    for (const block of structure.top.blocks) {
      const cheap = this.of(block).merges && !isTight(structure.levelOf(block));
      if ((cheap || block.wanted) && block.steps.length > 0) entries.add(block);
    }
    for (const entry of entries) this.of(entry).merges ||= reached.has(entry);
    this.entries = [...entries];
    this.placeChecks();
    this.placeRegisters();
  }

  of(block: Block): BlockPlan {
    let plan = this.plans.get(block);
    if (plan === undefined) {
      plan = { merges: false, loaded: 0, dirty: 0, live: 0, reach: 0, checked: new Set() };
      this.plans.set(block, plan);
    }
    return plan;
  }

  /** Backwards, so that each block knows how far its successors go without a check. */
  private placeChecks(): void {
    for (const block of this.structure.top.blocks.toReversed()) {
      const plan = this.of(block);
      const last = block.steps.at(-1);
      const own = block.steps.reduce((sum, step) => sum + step.cycles, last?.takenCycles ?? 0);
      plan.reach = own;
      for (const next of block.successors) {
        const reach = own + this.of(next).reach;
        const unknown = endsInCall(block) || last?.callsOut;
        const forwards = this.structure.direction(block, next) === 'forwards';
        if (unknown || !forwards || reach > MAX_UNCHECKED_CYCLES) plan.checked.add(next);
        else plan.reach = Math.max(plan.reach, reach);
      }
    }
  }

  /** Works `live` out backwards and `dirty` forwards, until neither changes. */
  private placeRegisters(): void {
    const { structure } = this;
    const { blocks } = structure.top;
    const effects = blocks.map(summarise);
    for (let changed = true; changed;) {
      changed = false;
      for (let index = blocks.length - 1; index >= 0; index--) {
        const block = blocks[index];
        const plan = this.of(block);
        // A call or a failed budget check leaves the unit, with the flags as they are.
        let after = plan.checked.size > 0 || block.steps.length === 0 ? FlagBit.All : 0;
        if (!endsInCall(block)) for (const next of block.successors) after |= this.of(next).live;
        const live = effects[index].reads | (after & ~effects[index].writes);
        changed ||= live !== plan.live;
        plan.live = live;
      }
      blocks.forEach((block, index) => {
        if (endsInCall(block)) return;
        const dirty = this.of(block).dirty | (effects[index].writes & CACHED);
        for (const next of block.successors) {
          changed ||= (dirty & ~this.of(next).dirty) !== 0;
          this.of(next).dirty |= dirty;
        }
      });
    }

    // A loop carries only the registers that it uses.
    const used = new Map<Level, { touches: number; writes: number }>();
    blocks.forEach((block, index) => {
      let level: Level | undefined = structure.levelOf(block);
      for (; level !== undefined; level = level.parent) {
        const { touches, writes } = used.get(level) ?? { touches: 0, writes: 0 };
        const own = effects[index];
        used.set(level, { touches: touches | own.reads, writes: writes | own.writes });
      }
    });
    for (const block of blocks) {
      const plan = this.of(block);
      const { touches = 0, writes = 0 } = used.get(structure.levelOf(block)) ?? {};
      plan.dirty &= isTight(structure.levelOf(block)) ? writes : 0;
      plan.loaded = (plan.live & touches & CACHED) | plan.dirty;
    }
  }
}

/**
 * Whether a loop gains by leaving its registers unstored. Elsewhere that only lengthens every
 * side exit, and with them the time that the engine takes to compile.
 */
function isTight({ parent, blocks }: Level): boolean {
  const steps = blocks.reduce((sum, block) => sum + block.steps.length, 0);
  return parent !== undefined && steps <= TIGHT_LOOP_STEPS && !blocks.some(endsInCall);
}

function endsInCall({ steps }: Block): boolean {
  return steps.length > 0 && steps[steps.length - 1].control === 'call';
}

/** What a block reads before writing it, and what it writes. */
function summarise({ steps }: Block): { reads: number; writes: number } {
  // The head of a wait loop may take a side exit, which needs every flag.
  let [reads, writes] = [steps[0]?.headsWait ? FlagBit.All : 0, 0];
  for (const effects of steps.map(effectsOf)) {
    reads |= effects.reads & ~writes;
    writes |= effects.writes;
  }
  return { reads, writes };
}
