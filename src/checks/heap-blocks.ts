import type { ShadowMemory } from '../chip/cpu/shadow/shadow-memory.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import type { AddressRange } from '../formats/ranges.js';
import type { ShadowContext } from './context.js';
import { Notes } from './notes.js';

export interface Block extends AddressRange {
  /** The calls, by their return addresses. `freedBy` is 0 while the block is live. */
  readonly allocatedBy: number;
  readonly freedBy: number;
}

/** Allocators align blocks to this, so each stretch of it has room for the record of one. */
const GRANULE = 8;
/** How far below an address the start of its block is looked for. */
const LONGEST_SEARCH = 4 << 20;

/** The record of each heap block, kept where the block begins. A freed one stays until it is reused. */
export class HeapBlocks {
  private readonly notes: Notes;
  private readonly memory: ShadowMemory;

  constructor(context: ShadowContext) {
    this.memory = context.shadow.memory;
    this.notes = new Notes(context, 'heap', GRANULE, 4);
  }

  /** The block that begins at an address. */
  at(address: number): Block | undefined {
    const cell = this.memory.cellOf(address);
    const block = cell === NO_CELL ? undefined : this.read(cell);
    return block?.address === address ? block : undefined;
  }

  /** The block that begins nearest below an address, or at it, within `reach` bytes. */
  below(address: number, reach = LONGEST_SEARCH): Block | undefined {
    const region = this.memory.regionAt(address);
    if (region === undefined) return undefined;
    const start = this.memory.cellOf(address);
    const lowest = start - Math.min(reach, address - region.base);
    for (let cell = start; cell >= lowest; cell -= GRANULE) {
      const block = this.read(cell);
      if (block !== undefined && block.address <= address) return block;
    }
    return undefined;
  }

  /** Takes the place of the records of whatever it overlaps. */
  add(block: Block): void {
    this.memory.forEachPart(block.address, block.size, (cell, size) =>
      this.notes.clear(cell, size),
    );
    this.update(block);
  }

  update({ address, size, allocatedBy, freedBy }: Block): void {
    const cell = this.memory.cellOf(address);
    if (cell !== NO_CELL) this.notes.write(cell, [address, size, allocatedBy, freedBy]);
  }

  clear(): void {
    this.notes.erase();
  }

  private read(cell: number): Block | undefined {
    const { notes } = this;
    const address = notes.read(cell, 0);
    if (address === 0) return undefined;
    const [size, allocatedBy, freedBy] = [
      notes.read(cell, 1),
      notes.read(cell, 2),
      notes.read(cell, 3),
    ];
    return { address, size, allocatedBy, freedBy };
  }
}
