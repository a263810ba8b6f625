import { hex } from '../../formats/hex.js';
import type { Segment } from '../../formats/image.js';
import { InputError } from '../../formats/input-error.js';
import type { Bank } from './bank.js';

/** A RAM or ROM and the address at which it is fitted, whether or not it answers yet. */
export interface MemoryRegion {
  readonly bank: Bank;
  readonly base: number;
}

export function regionAt(
  regions: readonly MemoryRegion[],
  address: number,
): MemoryRegion | undefined {
  return regions.find(({ base, bank }) => address >= base && address < base + bank.size);
}

interface Placement {
  readonly bank: Bank;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Shares an image out among regions, or says which address has no memory. */
export function place(segments: readonly Segment[], regions: readonly MemoryRegion[]): Placement[] {
  const placements: Placement[] = [];
  for (const segment of segments) {
    for (let done = 0; done < segment.bytes.length;) {
      const address = segment.address + done;
      const region = regionAt(regions, address);
      if (region === undefined) throw misplaced(address, regions);
      const offset = address - region.base;
      const bytes = segment.bytes.subarray(done, done + region.bank.size - offset);
      placements.push({ bank: region.bank, offset, bytes });
      done += bytes.length;
    }
  }
  return placements;
}

function misplaced(address: number, regions: readonly MemoryRegion[]): InputError {
  const list = regions.map(({ base, bank }) => {
    return `${bank.writable ? 'RAM' : 'ROM'} ${hex(base)}-${hex(base + bank.size - 1)}`;
  });
  return new InputError(
    `the image has bytes at ${hex(address)}, where there is no memory to load; link it for ${list.join(', ')}`,
  );
}
