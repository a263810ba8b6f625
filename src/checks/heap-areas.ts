import { Tag } from '../chip/cpu/shadow/layout.js';
import { type AddressRange, contains, endOf } from '../formats/ranges.js';
import { Emitter } from '../sim/emitter.js';
import type { ShadowContext } from './context.js';

const MAX_AREAS = 64;

/** The memory that allocators hand out. It is tagged `NoAccess` as they are given it. */
export class HeapAreas {
  readonly grown = new Emitter<AddressRange>();
  private readonly state: { areas: AddressRange[] };

  constructor(private readonly context: ShadowContext) {
    const initial = { areas: [] as AddressRange[] };
    this.state = context.chip.sim.state.declare('checks.areas', initial, (is) => ({
      areas: is.list(is.record({ address: is.unsigned, size: is.unsigned }), MAX_AREAS),
    }));
  }

  at(address: number): AddressRange | undefined {
    return this.state.areas.find((area) => contains(area, address));
  }

  clear(): void {
    for (const area of this.state.areas.splice(0)) this.tag(area, 0);
  }

  /** Adds FreeRTOS's array, for when nothing has yet been allocated from it. */
  addPools(): void {
    for (const { image } of this.context.firmware.images) {
      const pool = image.symbols.lookup('ucHeap');
      // heap_1 is so small that the optimiser may inline it, unseen. It has no such count.
      if (pool && image.symbols.lookup('xFreeBytesRemaining')) this.grow(pool.address, pool.size);
    }
  }

  /** Adds those of heap_5's list: pairs of an address and a size, up to a size of 0. */
  addRegions(list: number): void {
    const word = (at: number): number => (this.context.chip.backdoor.peekValue(at, 4) ?? 0) >>> 0;
    for (let at = list; at < list + MAX_AREAS * 8 && word(at + 4) !== 0; at += 8)
      this.grow(word(at), word(at + 4));
  }

  /** A negative size gives back the memory below the address, as it does for sbrk. */
  grow(address: number, size: number): void {
    const { areas } = this.state;
    const index = areas.findIndex((area) => endOf(area) === address && area.size + size >= 0);
    if (index >= 0) areas[index] = { ...areas[index], size: areas[index].size + size };
    else if (size > 0 && areas.length < MAX_AREAS) areas.push({ address, size });
    else return;
    if (size < 0) return this.tag({ address: address + size, size: -size }, 0);
    this.tag({ address, size }, Tag.NoAccess);
    this.grown.emit({ address, size });
  }

  tag({ address, size }: AddressRange, tag: number): void {
    const { memory } = this.context.shadow;
    memory.forEachPart(address, size, (cell, length) => memory.fillTags(cell, length, tag));
  }
}
