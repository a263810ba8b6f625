import { PAGE_SIZE } from '../../sim/paged-bytes.js';
import type { SavedState } from '../../sim/state.js';
import { isBefore, type Position } from './position.js';

export interface Checkpoint extends Position {
  readonly state: SavedState;
  /** How many milliseconds the host had spent on running the chip. */
  readonly work: number;
}

/** The most that the values of a checkpoint usually take, and one page with its bookkeeping. */
const VALUES_BYTES = 24 << 10;
const PAGE_BYTES = PAGE_SIZE + 256;
/**
 * A checkpoint goes if the gap that this leaves is under this share of its distance from the user.
 * So their number grows with the logarithm of the run, and going back costs a share of the distance.
 */
const SPACING = 1 / 3;
/** Thinning for the sake of memory leaves this many. */
const FEWEST = 6;

/** Saved states in order of time, dense near the user and sparse far away. */
export class Checkpoints {
  /** `bytes` is what each holds that the one before it does not. */
  private list: { readonly checkpoint: Checkpoint; bytes: number }[] = [];

  get count(): number {
    return this.list.length;
  }

  get first(): Checkpoint {
    return this.list[0].checkpoint;
  }

  get bytes(): number {
    return this.list.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** The latest at or before a position, or else the first. */
  nearest(position: Position): Checkpoint {
    return this.list[Math.max(0, this.indexAt(position))].checkpoint;
  }

  before(position: Position): Checkpoint | undefined {
    return this.list.findLast(({ checkpoint }) => isBefore(checkpoint, position))?.checkpoint;
  }

  /** An estimate of `work` for a moment in the past. */
  workAt(position: Position): number {
    const index = Math.max(0, this.indexAt(position));
    const from = this.list[index].checkpoint;
    const to = this.list.at(index + 1)?.checkpoint ?? from;
    const share = (position.time - from.time) / Math.max(1, to.time - from.time);
    return from.work + (to.work - from.work) * share;
  }

  /** Adds one where the user is, and thins the rest towards `budget` bytes. Counts its new pages. */
  add(checkpoint: Checkpoint, budget: number): number {
    let index = this.indexAt(checkpoint);
    const replaces = index >= 0 && !isBefore(this.list[index].checkpoint, checkpoint);
    if (!replaces) index++;
    this.list.splice(index, replaces ? 1 : 0, { checkpoint, bytes: 0 });
    this.measure(index);
    this.measure(index + 1);
    const pages = index === 0 ? 0 : (this.list[index].bytes - VALUES_BYTES) / PAGE_BYTES;
    this.thin(checkpoint, budget);
    return pages;
  }

  dropFirst(): void {
    this.remove(0);
  }

  dropAfter(position: Position): void {
    this.list.length = this.indexAt(position) + 1;
  }

  clear(): void {
    this.list = [];
  }

  private thin(focus: Checkpoint, budget: number): void {
    const { list } = this;
    const present = list[list.length - 1].checkpoint;
    for (;;) {
      let [victim, least] = [0, Infinity];
      for (let index = 1; index < list.length - 1; index++) {
        const { work } = list[index].checkpoint;
        const gap = list[index + 1].checkpoint.work - list[index - 1].checkpoint.work;
        const distance = Math.min(Math.abs(focus.work - work), present.work - work);
        const loss = list[index].checkpoint === focus ? Infinity : gap && gap / distance;
        if (loss < least) [victim, least] = [index, loss];
      }
      const crowded = list.length > FEWEST && this.bytes - list[0].bytes > budget;
      if (victim === 0 || (least >= SPACING && !crowded)) return;
      this.remove(victim);
    }
  }

  private remove(index: number): void {
    this.list.splice(index, 1);
    this.measure(index);
  }

  private measure(index: number): void {
    const entry = this.list.at(index);
    if (entry === undefined) return;
    const previous = index > 0 ? this.list[index - 1].checkpoint.state : undefined;
    entry.bytes = VALUES_BYTES + newPages(entry.checkpoint.state, previous) * PAGE_BYTES;
  }

  private indexAt(position: Position): number {
    return this.list.findLastIndex(({ checkpoint }) => !isBefore(position, checkpoint));
  }
}

function newPages(state: SavedState, previous: SavedState | undefined): number {
  let count = 0;
  for (const [name, groups] of Object.entries(state.memories)) {
    const older = previous?.memories[name];
    if (groups === older) continue;
    groups.forEach((group, index) => {
      if (group === older?.[index]) return;
      group?.forEach((page, slot) => page && page !== older?.[index]?.[slot] && count++);
    });
  }
  return count;
}
