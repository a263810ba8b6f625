import type { Arena } from '../../bus/arena.js';
import { type AddressRange, Mark } from '../../bus/marks.js';
import { type Dispatcher, MAX_UNITS } from './dispatcher.js';

const MAX_MODULES = 512;
/** About 120 KB of Thumb code. */
const MAX_STEPS = 60_000;

/** One way into a compiled unit. */
export interface EntryPoint {
  readonly module: CompiledModule;
  readonly unit: unknown;
  readonly slot: number;
  readonly entry: number;
}

/** Units that were compiled together, and are discarded together. */
export interface CompiledModule {
  /** The arena bytes that it was made from, merged and in order. */
  readonly sources: readonly AddressRange[];
  /** The modules that it calls directly, and so cannot outlive. */
  readonly callees: ReadonlySet<CompiledModule>;
  /** For each instruction that guesses, what the profile said when the guess was made. */
  readonly guesses: ReadonlyMap<number, number>;
  readonly steps: number;
}

export interface CompiledUnit {
  readonly unit: unknown;
  /** The address of each entry, by its number. */
  readonly entries: readonly number[];
}

/** The translated code that is live. When it is full it is emptied, and hot code comes back. */
export class CodeCache {
  private readonly entryPoints = new Map<number, EntryPoint>();
  /** With their table slots. */
  private readonly modules = new Map<CompiledModule, number[]>();
  private readonly freeSlots = Array.from({ length: MAX_UNITS }, (_, slot) => slot);
  private steps = 0;

  constructor(
    private readonly arena: Arena,
    private readonly dispatcher: Dispatcher,
    /** Told of each address that gains or loses its entry point. */
    private readonly entryChanged: (address: number, present: boolean) => void,
  ) {}

  get size(): number {
    return this.modules.size;
  }

  hasRoomFor(units: number): boolean {
    const { modules, steps, freeSlots } = this;
    return modules.size < MAX_MODULES && steps < MAX_STEPS && freeSlots.length >= units;
  }

  at(address: number): EntryPoint | undefined {
    return this.entryPoints.get(address);
  }

  add(module: CompiledModule, units: readonly CompiledUnit[]): void {
    const slots = this.freeSlots.splice(-units.length);
    this.modules.set(module, slots);
    this.steps += module.steps;
    this.mark(module, true);
    units.forEach(({ unit, entries }, index) => {
      const slot = slots[index];
      this.dispatcher.setUnit(slot, unit);
      entries.forEach((address, entry) => {
        this.entryPoints.set(address, { module, unit, slot, entry });
        this.dispatcher.list(address, slot, entry);
        this.entryChanged(address, true);
      });
    });
  }

  /** Discards the modules that match, and those that call them. Says whether there were any. */
  discard(matches: (module: CompiledModule) => boolean): boolean {
    // A module is added after its callees, so one pass in order finds all the callers.
    const doomed = new Set<CompiledModule>();
    for (const module of this.modules.keys()) {
      if (matches(module) || [...module.callees].some((c) => doomed.has(c))) doomed.add(module);
    }
    if (doomed.size === 0) return false;

    for (const module of doomed) {
      for (const slot of this.modules.get(module) ?? []) {
        this.dispatcher.setUnit(slot, null);
        this.freeSlots.push(slot);
      }
      this.modules.delete(module);
      this.steps -= module.steps;
      this.mark(module, false);
    }
    // Modules may share words.
    for (const module of this.modules.keys()) this.mark(module, true);
    for (const [address, { module }] of this.entryPoints) {
      if (!doomed.has(module)) continue;
      this.entryPoints.delete(address);
      this.dispatcher.unlist(address);
      this.entryChanged(address, false);
    }
    return true;
  }

  private mark({ sources }: CompiledModule, set: boolean): void {
    for (const { address, length } of sources) this.arena.mark(address, length, Mark.Code, set);
  }
}
