import { Emitter } from './emitter.js';
import type { PagedBytes, SavedPages } from './paged-bytes.js';
import type { Shapes, StateShape } from './shapes.js';

/** The whole simulation at one moment. `values` is plain JSON data. */
export interface SavedState {
  readonly values: Readonly<Record<string, unknown>>;
  readonly memories: Readonly<Record<string, SavedPages>>;
}

export interface StateEntry<T> {
  /** `save` may return live data: the store copies what it keeps. */
  save(): T;
  restore(saved: T): void;
  readonly shape?: StateShape<T>;
}

/** A deep copy of JSON-like data, several times faster than `structuredClone`. */
export function copyData<T>(data: T): T {
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map(copyData) as T;
  const copy = { ...data };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyData(copy[key]);
  return copy;
}

/** Whether two pieces of JSON-like data are equal, down to the order of their keys. */
function sameData(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, index) => sameData(item, b[index]));
  const keys = Object.keys(b);
  const values = Object.values(b);
  let index = 0;
  for (const key in a) {
    if (key !== keys[index] || !sameData(a[key as keyof object], values[index++])) return false;
  }
  return index === keys.length && Array.isArray(a) === Array.isArray(b);
}

/**
 * Everything that changes as the simulation runs is declared here. Snapshots store the names of
 * state, its fields and events, so a name may be added but never changed.
 */
export class StateStore {
  /** Fires when all state is back, for whatever is derived from it. Listeners change no state. */
  readonly restored = new Emitter();
  /** Fires before a save or a restore, for whatever keeps its state up to date only on demand. */
  readonly flushing = new Emitter();
  private readonly entries = new Map<string, { entry: StateEntry<unknown>; initial: unknown }>();
  private latest: SavedState['values'] = {};
  private readonly declaredMemories = new Map<string, PagedBytes>();

  get memories(): ReadonlyMap<string, PagedBytes> {
    return this.declaredMemories;
  }

  /** What each piece of state held when it was declared. */
  get initialValues(): SavedState['values'] {
    return Object.fromEntries([...this.entries].map(([name, { initial }]) => [name, initial]));
  }

  /** The shapes that state was declared with, by its name. */
  shapes(is: Shapes): Record<string, unknown> {
    return Object.fromEntries(
      [...this.entries].map(([name, { entry }]) => [name, entry.shape?.(is)]),
    );
  }

  /**
   * Declares a record of JSON data (no `undefined`, `Infinity` or typed arrays) and returns the
   * live copy. Restoring replaces nested arrays and objects, so reach them through the record.
   */
  declare<T extends object>(name: string, initial: T, shape?: StateShape<NoInfer<T>>): T {
    const live = copyData(initial);
    this.declareEntry<T>(name, {
      save: () => live,
      restore: (saved) => Object.assign(live, copyData(saved)),
      shape,
    });
    return live;
  }

  /** Declares state that lives elsewhere, such as in a typed array. */
  declareEntry<T>(name: string, entry: StateEntry<T>): void {
    if (this.entries.has(name)) throw new Error(`state ${name} is declared twice`);
    this.entries.set(name, { entry, initial: copyData(entry.save()) });
  }

  declareMemory(name: string, memory: PagedBytes): void {
    if (this.memories.has(name)) throw new Error(`memory ${name} is declared twice`);
    this.declaredMemories.set(name, memory);
  }

  /** Most state seldom changes, so saves share it. Nobody may change what this returns. */
  save(): SavedState {
    this.flushing.emit();
    const values: Record<string, unknown> = { ...this.latest };
    const memories: Record<string, SavedPages> = {};
    this.entries.forEach(({ entry }, name) => {
      const value = entry.save();
      if (!sameData(value, values[name])) values[name] = copyData(value);
    });
    this.latest = values;
    for (const [name, memory] of this.memories) memories[name] = memory.save();
    return { values, memories };
  }

  restore({ values, memories }: SavedState): void {
    this.flushing.emit();
    // State may have been declared since the save. What is equal already is replaced all the same,
    // because that is how a part's caches notice a restore.
    this.entries.forEach(({ entry, initial }, name) => entry.restore(values[name] ?? initial));
    for (const [name, memory] of this.memories) memory.restore(memories[name] ?? []);
    this.restored.emit();
  }
}
