import { Slot } from './registers.js';
import { BANKS_START, HEAT_START, PATIENCE_START, ROWS, SEEN_START } from './wasm/layout.js';

export const DEFAULT_HOT = 2000;
/** In arrivals. */
const LEAST_POSTPONEMENT = 251;
/** How many computed jumps are remembered, and how many targets of each. */
const MAX_JUMPS = 4096;
const MAX_TARGETS = 256;
/** How far to look for the ends of a function, in bytes. */
const LONGEST_FUNCTION = 0x4000;

export function feedbackIndex(address: number): number {
  return (address >> 1) & (ROWS - 1);
}

/** In `JitFeedback.banks`, the bit for a device or for nothing at all. */
export const NO_BANK = 1;

export enum Seen {
  Run = 1,
  /** A call has come here. */
  Called = 2,
  /** It follows a call that has been made. */
  ReturnSite = 4,
  /** Translated code can be entered here. */
  Entry = 8,
  /** A PUSH, which is at or near the start of any sizeable function. */
  Prologue = 16,
  /** Another unit goes on here, so the unit that holds it should make it an entry. */
  Wanted = 32,
  /** It is the head of a loop that has been found to do nothing but wait. */
  WaitLoop = 64,
}

/**
 * What the interpreter has seen, for the translator to go by. Addresses share entries, which can
 * cost speed but never changes a result.
 */
export class JitFeedback {
  /** How often a loop, call or return has arrived at an address. */
  readonly heat: Uint16Array;
  readonly seen: Uint8Array;
  /** For each load or store, a bit for each bank that it has reached, and `NO_BANK`. */
  readonly banks: Uint16Array;
  /** Where each computed jump or call has gone. */
  readonly jumpTargets = new Map<number, Set<number>>();
  /**
   * The cycles between two probes for a wait loop. It is far from any multiple of the usual tick
   * periods, so that each probe meets a quite different phase of the tick. Tests lower it.
   */
  probeInterval = 1_028_569;
  /** See `runtime/wait-loops.ts`. */
  private readonly patience: Uint8Array;
  private readonly slots: Int32Array;
  private interpretedSoFar = 0;
  private postponements = 0;

  constructor({ buffer }: WebAssembly.Memory) {
    this.heat = new Uint16Array(buffer, HEAT_START, ROWS);
    this.seen = new Uint8Array(buffer, SEEN_START, ROWS);
    this.banks = new Uint16Array(buffer, BANKS_START, ROWS);
    this.patience = new Uint8Array(buffer, PATIENCE_START, ROWS);
    this.slots = new Int32Array(buffer);
    this.hot = DEFAULT_HOT;
  }

  /** The heat at which code is worth translating. Tests lower it. */
  get hot(): number {
    return this.slots[Slot.Hot];
  }

  set hot(heat: number) {
    this.slots[Slot.Hot] = heat;
  }

  /** How many instructions have been interpreted, with extra for those that called out. */
  get interpreted(): number {
    this.interpretedSoFar += this.slots[Slot.Interpreted] >>> 0;
    this.slots[Slot.Interpreted] = 0;
    return this.interpretedSoFar;
  }

  has(address: number, seen: Seen): boolean {
    return (this.seen[feedbackIndex(address)] & seen) !== 0;
  }

  note(address: number, seen: Seen): void {
    this.seen[feedbackIndex(address)] |= seen;
  }

  /** A number that changes whenever more is learnt about an instruction. */
  summaryOf(address: number): number {
    const targets = this.jumpTargets.get(address)?.size ?? 0;
    return (
      this.banks[feedbackIndex(address)] + (targets + Number(this.has(address, Seen.Run))) * ROWS
    );
  }

  /** The nearest address with a mark, from `address` on, downwards or upwards. */
  nearest(seen: Seen, address: number, step: -2 | 2): number | undefined {
    for (let distance = 0; Math.abs(distance) < LONGEST_FUNCTION; distance += step) {
      if (this.has(address + distance, seen)) return (address + distance) >>> 0;
    }
    return undefined;
  }

  noteJump(address: number, target: number): void {
    let targets = this.jumpTargets.get(address);
    if (targets === undefined) {
      if (this.jumpTargets.size >= MAX_JUMPS) this.jumpTargets.clear();
      this.jumpTargets.set(address, (targets = new Set()));
    }
    if (targets.size < MAX_TARGETS) targets.add(target);
  }

  /** For when another program has taken the place of the one that was seen. */
  clear(): void {
    for (const table of [this.heat, this.seen, this.banks, this.patience]) table.fill(0);
    this.jumpTargets.clear();
  }

  /** For a hot address that cannot be translated yet: it asks again after some more arrivals. */
  postpone(address: number): void {
    // Functions that run equally often would otherwise all ask again at the same moment.
    const arrivals = LEAST_POSTPONEMENT + (this.postponements++ % LEAST_POSTPONEMENT);
    this.heat[feedbackIndex(address)] = Math.max(0, this.hot - arrivals);
  }

  /** An entry is hot. An address that is refused one has to get hot again before the next try. */
  setEntry(address: number, present: boolean): void {
    const index = feedbackIndex(address);
    this.seen[index] = present ? this.seen[index] | Seen.Entry : this.seen[index] & ~Seen.Entry;
    this.heat[index] = present ? this.hot : 0;
  }
}
