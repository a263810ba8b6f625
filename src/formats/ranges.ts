export interface AddressRange {
  readonly address: number;
  readonly size: number;
}

/** One more than the highest address. */
export const ADDRESS_SPACE = 2 ** 32;

export function endOf(range: AddressRange): number {
  return range.address + range.size;
}

export function contains(range: AddressRange, address: number): boolean {
  return address >= range.address && address < endOf(range);
}

export function byAddress(a: { address: number }, b: { address: number }): number {
  return a.address - b.address;
}

/** In a list sorted by address, the index of the last item at or below `address`, or -1. */
export function lastAtOrBelow(sorted: readonly { address: number }[], address: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Finds the range that holds an address, among ranges that may lie inside one another. */
export class RangeIndex<Range extends AddressRange> {
  readonly sorted: readonly Range[];
  /** For each range, the one that reaches furthest among it and those before it. */
  private readonly widest: Range[] = [];

  /** Of ranges that start at one address, the first given is kept. */
  constructor(ranges: readonly Range[]) {
    this.sorted = ranges
      .toSorted(byAddress)
      .filter((range, index, all) => range.address !== all[index - 1]?.address);
    for (const range of this.sorted) {
      const previous = this.widest.at(-1);
      this.widest.push(previous && endOf(previous) > endOf(range) ? previous : range);
    }
  }

  overlaps(range: AddressRange): boolean {
    const index = lastAtOrBelow(this.sorted, endOf(range) - 1);
    return index >= 0 && endOf(this.widest[index]) > range.address;
  }

  at(address: number): Range | undefined {
    const index = lastAtOrBelow(this.sorted, address);
    if (index < 0) return undefined;
    if (contains(this.sorted[index], address)) return this.sorted[index];
    return contains(this.widest[index], address) ? this.widest[index] : undefined;
  }
}
