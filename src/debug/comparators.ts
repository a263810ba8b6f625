/** The lowest of `count` comparators that is not in use, if there is one. */
export function freeSlot(inUse: Pick<Set<number>, 'has'>, count: number): number | undefined {
  let slot = 0;
  while (inUse.has(slot)) slot++;
  return slot < count ? slot : undefined;
}

export function noneFree(count: number): string {
  return `no comparator is free (there ${count === 1 ? 'is 1' : `are ${count}`})`;
}
