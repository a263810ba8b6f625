import { PAGE_SHIFT, PAGE_SIZE, PagedBytes, type SavedPages } from '../../../sim/paged-bytes.js';
import type { StateStore } from '../../../sim/state.js';
import type { Arena } from '../../bus/arena.js';
import type { Bank } from '../../bus/bank.js';
import { isOnChip } from '../../bus/bus.js';
import { type MemoryRegion, regionAt } from '../../bus/region.js';
import { type Size, sizeMask } from '../../bus/transfer.js';
import { Control, type ShadowLayout } from './layout.js';
import type { Origin } from './shadow-registers.js';

/** The cell of an address that is no RAM or ROM. */
export const NO_CELL = -1;

/** A plane that generated code changes, and so learns of its dirty pages only when it asks. */
class Plane extends PagedBytes {
  constructor(
    bytes: Uint8Array,
    private readonly collectDirtyPages: () => void,
  ) {
    super(bytes);
  }

  override save(): SavedPages {
    this.collectDirtyPages();
    return super.save();
  }

  override restore(target: SavedPages): void {
    this.collectDirtyPages();
    super.restore(target);
  }
}

interface BankPlanes {
  readonly bank: Bank;
  readonly firstCell: number;
  readonly bits: Plane;
  readonly tags: Plane;
  readonly origins: Plane;
}

/**
 * The shadow of every RAM and ROM. Undefined bits are stored relative to what is blank: undefined
 * for RAM since power-on, and defined for a snapshot that has no shadow state. So neither case has
 * to fill a plane.
 */
export class ShadowMemory {
  readonly tags: Uint8Array;
  /** Two for each word: an address, then an instruction. */
  readonly origins: Uint32Array;
  private readonly bits: Uint8Array;
  /** Whoever changes these calls `touch`. */
  readonly bitWords: Int32Array;
  readonly tagWords: Int32Array;
  private readonly dirty: Uint8Array;
  private readonly blanks: Int32Array;
  private readonly planes: readonly BankPlanes[];
  private readonly state: { poweredOn: boolean };

  constructor(
    private readonly arena: Arena,
    private readonly layout: ShadowLayout,
    store: StateStore,
    private readonly regions: () => readonly MemoryRegion[],
  ) {
    const { buffer } = arena.memory;
    const cells = layout.tags - layout.bits;
    this.bits = new Uint8Array(buffer, layout.bits, cells);
    this.bitWords = new Int32Array(buffer, layout.bits, cells / 4);
    this.tags = new Uint8Array(buffer, layout.tags, cells);
    this.tagWords = new Int32Array(buffer, layout.tags, cells / 4);
    this.origins = new Uint32Array(buffer, layout.origins, cells / 2);
    this.dirty = new Uint8Array(buffer, layout.dirty, cells >> PAGE_SHIFT);
    this.blanks = new Int32Array(buffer, layout.control + Control.Blank * 4, 16);

    this.planes = arena.banks.map((bank) => {
      const firstCell = bank.start - layout.firstCell;
      const plane = (name: 'bits' | 'tags' | 'origins', scale: number): Plane => {
        const bytes = new Uint8Array(buffer, layout[name] + firstCell * scale, bank.size * scale);
        const made = new Plane(bytes, () => this.collectDirtyPages());
        store.declareMemory(`checks.${name}.${bank.name}`, made);
        return made;
      };
      const [bits, tags, origins] = [plane('bits', 1), plane('tags', 1), plane('origins', 2)];
      return { bank, firstCell, bits, tags, origins };
    });
    this.state = store.declare('checks.memory', { poweredOn: false });
    store.restored.on(() => this.setBlanks());
    arena.filled.on(({ address, length }) => this.fill(address - layout.firstCell, length, true));
  }

  get cells(): number {
    return this.tags.length;
  }

  /** Makes all RAM undefined. */
  powerOn(): void {
    for (const { bits, tags, origins } of this.planes)
      for (const plane of [bits, tags, origins]) plane.erase();
    this.state.poweredOn = true;
    this.setBlanks();
  }

  /** For what a debugger has written by way of the bus. */
  define(address: number, length: number): void {
    this.forEachPart(address, length, (cell, size) => this.fill(cell, size, true));
  }

  cellOf(address: number): number {
    const { bankAt, deltas } = this.arena;
    const id = bankAt[address >>> PAGE_SHIFT];
    if (id !== 0) return ((address + deltas[id]) | 0) - this.layout.firstCell;
    // Peripherals are common here, and no memory is fitted among them.
    if (isOnChip(address)) return NO_CELL;
    const region = this.regionAt(address);
    return region ? region.bank.start - this.layout.firstCell + address - region.base : NO_CELL;
  }

  regionAt(address: number): MemoryRegion | undefined {
    return regionAt(this.regions(), address);
  }

  /** Calls `visit` for each part of a range of addresses that is memory. */
  forEachPart(
    address: number,
    length: number,
    visit: (cell: number, length: number) => void,
  ): void {
    const mapped = this.arena.mapped(address);
    if (mapped?.window !== undefined && address + length <= mapped.window.base + mapped.size) {
      if (length > 0) visit(this.cellOf(address), length);
      return;
    }
    for (const { base, bank } of this.regions()) {
      const start = Math.max(address, base);
      const end = Math.min(address + length, base + bank.size);
      if (start < end) visit(bank.start - this.layout.firstCell + start - base, end - start);
    }
  }

  undefinedBits(cell: number, size: Size): number {
    return ((this.bitWords[cell >> 2] ^ this.blankAt(cell)) >> ((cell & 3) * 8)) & sizeMask(size);
  }

  setUndefinedBits(cell: number, size: Size, bits: number): void {
    const shift = (cell & 3) * 8;
    const lanes = sizeMask(size) << shift;
    const stored = ((bits << shift) ^ this.blankAt(cell)) & lanes;
    this.bitWords[cell >> 2] = (this.bitWords[cell >> 2] & ~lanes) | stored;
    this.touch(cell, size);
  }

  originOf(cell: number): Origin {
    const at = (cell >> 2) * 2;
    return { address: this.origins[at], instruction: this.origins[at + 1] };
  }

  setOrigin(cell: number, address: number, instruction: number): void {
    this.origins[(cell >> 2) * 2] = address;
    this.origins[(cell >> 2) * 2 + 1] = instruction;
    this.touch(cell, 1);
  }

  /** Makes stack undefined that an instruction has taken. Its origin is that instruction alone. */
  allocateStack(cell: number, length: number, instruction: number): void {
    this.fill(cell, length, false);
    this.fillTags(cell, length, 0);
    for (let word = cell >> 2; word < (cell + length) >> 2; word++)
      this.origins[word * 2 + 1] = instruction;
  }

  /** Makes bytes of one bank defined or undefined, with no origin. */
  fill(cell: number, length: number, defined: boolean): void {
    if (length === 0) return;
    this.bits.fill(defined ? this.blankAt(cell) : ~this.blankAt(cell), cell, cell + length);
    this.origins.fill(0, ((cell + 3) >> 2) * 2, ((cell + length) >> 2) * 2);
    this.touch(cell, length);
  }

  /** All the bits that any of some tags have. */
  tagsOf(cell: number, length: number): number {
    let all = 0;
    for (let at = cell; at < cell + length; at++) all |= this.tags[at];
    return all;
  }

  fillTags(cell: number, length: number, tag: number): void {
    this.tags.fill(tag, cell, cell + length);
    this.touch(cell, length);
  }

  /** Replaces the bits of some tags that are in `mask`. */
  changeTags(cell: number, length: number, mask: number, bits: number): void {
    for (let at = cell; at < cell + length; at++) this.tags[at] = (this.tags[at] & ~mask) | bits;
    this.touch(cell, length);
  }

  /** What the word of real memory holds that a cell is part of. */
  wordAt(cell: number): number {
    return this.arena.words[(this.layout.firstCell + cell) >> 2];
  }

  touch(cell: number, length: number): void {
    const last = (cell + length - 1) >> PAGE_SHIFT;
    for (let page = cell >> PAGE_SHIFT; page <= last; page++) this.dirty[page] = 1;
  }

  private planesAt(cell: number): BankPlanes {
    const { planes } = this;
    let index = planes.length - 1;
    while (planes[index].firstCell > cell) index--;
    return planes[index];
  }

  /** What a word of `bitWords` is XORed with to give its undefined bits. */
  blankAt(cell: number): number {
    return this.blanks[this.planesAt(cell).bank.id];
  }

  private setBlanks(): void {
    for (const { id, writable } of this.arena.banks)
      this.blanks[id] = writable && this.state.poweredOn ? -1 : 0;
  }

  private collectDirtyPages(): void {
    const { dirty } = this;
    for (let page = dirty.indexOf(1); page >= 0; page = dirty.indexOf(1, page)) {
      dirty[page] = 0;
      const { firstCell, bits, tags, origins } = this.planesAt(page << PAGE_SHIFT);
      const offset = (page << PAGE_SHIFT) - firstCell;
      bits.touch(offset, PAGE_SIZE);
      tags.touch(offset, PAGE_SIZE);
      origins.touch(offset * 2, PAGE_SIZE * 2);
    }
  }
}
