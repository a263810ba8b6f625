import { Emitter } from './emitter.js';
import type { PagedBytes, SavedPages } from './paged-bytes.js';

/** The whole simulation at one moment. `values` is plain JSON data. */
export interface SavedState {
  readonly values: Readonly<Record<string, unknown>>;
  readonly memories: Readonly<Record<string, SavedPages>>;
}

export interface StateEntry<T> {
  save(): T;
  restore(saved: T): void;
}

/** A deep copy of JSON-like data, several times faster than `structuredClone`. */
export function copyData<T>(data: T): T {
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map(copyData) as T;
  const copy = { ...data };
  for (const key in copy) if (typeof copy[key] === 'object') copy[key] = copyData(copy[key]);
  return copy;
}

/**
 * Everything that changes as the simulation runs is declared here. Snapshots store the names of
 * state, its fields and events, so a name may be added but never changed.
 */
export class StateStore {
  /** Fires when all state is back, for whatever is derived from it. Listeners change no state. */
  readonly restored = new Emitter();
  private readonly entries = new Map<string, { entry: StateEntry<unknown>; initial: unknown }>();
  private readonly declaredMemories = new Map<string, PagedBytes>();

  get memories(): ReadonlyMap<string, PagedBytes> {
    return this.declaredMemories;
  }

  /** What each piece of state held when it was declared. */
  get initialValues(): SavedState['values'] {
    return Object.fromEntries([...this.entries].map(([name, { initial }]) => [name, initial]));
  }

  /**
   * Declares a record of JSON data (no `undefined`, `Infinity` or typed arrays) and returns the
   * live copy. Restoring replaces nested arrays and objects, so reach them through the record.
   */
  declare<T extends object>(name: string, initial: T): T {
    const live = copyData(initial);
    this.declareEntry<T>(name, {
      save: () => copyData(live),
      // A field that an older snapshot lacks starts from its initial value.
      restore: (saved) => Object.assign(live, copyData({ ...initial, ...saved })),
    });
    return live;
  }

  /** Declares state that lives elsewhere, such as in a typed array. */
  declareEntry<T>(name: string, entry: StateEntry<T>): void {
    if (this.entries.has(name)) throw new Error(`state ${name} is declared twice`);
    this.entries.set(name, { entry, initial: entry.save() });
  }

  declareMemory(name: string, memory: PagedBytes): void {
    if (this.memories.has(name)) throw new Error(`memory ${name} is declared twice`);
    this.declaredMemories.set(name, memory);
  }

  save(): SavedState {
    const values: Record<string, unknown> = {};
    const memories: Record<string, SavedPages> = {};
    for (const [name, { entry }] of this.entries) values[name] = entry.save();
    for (const [name, memory] of this.memories) memories[name] = memory.save();
    return { values, memories };
  }

  restore({ values, memories }: SavedState): void {
    for (const [name, { entry, initial }] of this.entries) entry.restore(values[name] ?? initial);
    for (const [name, memory] of this.memories) memory.restore(memories[name] ?? []);
    this.restored.emit();
  }
}
