export const PAGE_SHIFT = 10;
export const PAGE_SIZE = 1 << PAGE_SHIFT;
const PAGES_PER_GROUP = 64;

/**
 * A memory's contents at one moment: groups of pages, where a gap stands for a blank page.
 * Groups and pages are never changed, so successive captures share all that stayed the same.
 */
type PageGroup = readonly (Uint8Array | undefined)[];
export type SavedPages = readonly (PageGroup | undefined)[];

/** Bytes that know which of their pages changed, so that saving costs only those pages. */
export class PagedBytes {
  private saved: SavedPages = [];
  private readonly dirty = new Set<number>();

  constructor(
    readonly bytes: Uint8Array,
    readonly blank = 0,
  ) {
    if (blank !== 0) bytes.fill(blank);
  }

  write(offset: number, data: Uint8Array): void {
    this.touch(offset, data.length);
    this.replace(offset, data);
  }

  /** Call this for every change that is made straight to `bytes`. */
  touch(offset: number, length: number): void {
    const last = (offset + length - 1) >> PAGE_SHIFT;
    for (let page = offset >> PAGE_SHIFT; page <= last; page++) {
      if (this.dirty.has(page)) continue;
      this.dirty.add(page);
      this.dirtyChanged?.(page, true);
    }
  }

  save(): SavedPages {
    if (this.dirty.size === 0) return this.saved;
    const groups = [...this.saved];
    for (const page of this.dirty) {
      const index = Math.floor(page / PAGES_PER_GROUP);
      if (groups[index] === this.saved[index]) groups[index] = [...(groups[index] ?? [])];
      const group = groups[index] as (Uint8Array | undefined)[];
      group[page % PAGES_PER_GROUP] = this.bytes.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
    }
    return this.settle(groups);
  }

  restore(target: SavedPages): void {
    const stale = new Set(this.dirty);
    for (let index = 0; index < Math.max(target.length, this.saved.length); index++) {
      if (target[index] === this.saved[index]) continue;
      for (let slot = 0; slot < PAGES_PER_GROUP; slot++) {
        const same = target[index]?.[slot] === this.saved[index]?.[slot];
        if (!same) stale.add(index * PAGES_PER_GROUP + slot);
      }
    }
    for (const page of stale) {
      const offset = page * PAGE_SIZE;
      const data =
        target[Math.floor(page / PAGES_PER_GROUP)]?.[page % PAGES_PER_GROUP] ??
        new Uint8Array(Math.min(PAGE_SIZE, this.bytes.length - offset)).fill(this.blank);
      this.replace(offset, data);
    }
    this.settle(target);
  }

  /** The pages of a capture that are not blank, by number. */
  listPages(saved: SavedPages): Map<number, Uint8Array> {
    const pages = new Map<number, Uint8Array>();
    saved.forEach((group, index) =>
      group?.forEach((page, slot) => {
        if (page?.some((byte) => byte !== this.blank))
          pages.set(index * PAGES_PER_GROUP + slot, page);
      }),
    );
    return pages;
  }

  /** The reverse of `listPages`. Undefined if a page lies beyond the end. */
  groupPages(pages: ReadonlyMap<number, Uint8Array>): SavedPages | undefined {
    const groups: (Uint8Array | undefined)[][] = [];
    for (const [page, data] of pages) {
      const room = this.bytes.length - page * PAGE_SIZE;
      if (room <= 0) return undefined;
      const group = (groups[Math.floor(page / PAGES_PER_GROUP)] ??= []);
      group[page % PAGES_PER_GROUP] = data.subarray(0, room);
    }
    return groups;
  }

  erase(): void {
    this.restore([]);
  }

  protected replace(offset: number, data: Uint8Array): void {
    this.bytes.set(data, offset);
  }

  protected dirtyChanged?(page: number, dirty: boolean): void;

  private settle(saved: SavedPages): SavedPages {
    for (const page of this.dirty) this.dirtyChanged?.(page, false);
    this.dirty.clear();
    this.saved = saved;
    return saved;
  }
}
