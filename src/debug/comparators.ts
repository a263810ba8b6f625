/** The lowest of `count` comparators that is not in use, if there is one. */
export function freeSlot(inUse: (slot: number) => boolean, count: number): number | undefined {
  let slot = 0;
  while (slot < count && inUse(slot)) slot++;
  return slot < count ? slot : undefined;
}

/** `ours` is how many the debugger has. The others have been programmed by hand. */
export function noneFree(count: number, ours: number): string {
  const byHand = ours < count ? `, with ${count - ours} programmed by hand` : '';
  return `no comparator is free (there ${count === 1 ? 'is 1' : `are ${count}`}${byHand})`;
}
