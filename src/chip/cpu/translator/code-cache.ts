import type { Arena } from '../../bus/arena.js';
import { type AddressRange, WordMark } from '../../bus/marks.js';
import { type UnitDispatcher, MAX_UNITS } from '../runtime/dispatcher.js';

/** About 120 KB of hot Thumb code. */
const MAX_STEPS = 60_000;

export interface CompiledUnit {
  readonly run: unknown;
  /** The address of each entry, by its number. The first is the root. */
  readonly entries: readonly number[];
  readonly translated: ReadonlySet<number>;
  /** The arena bytes that it was made from. */
  readonly sources: readonly AddressRange[];
  /** The addresses that it calls, and the table through which it calls each. */
  readonly callees: readonly number[];
  readonly links: WebAssembly.Table;
  /** A digest of what was known of each instruction when the unit was made. */
  readonly guesses: ReadonlyMap<number, number>;
}

/** The translated code that is live, and the links between its units. */
export class CodeCache {
  /** With their slots in the dispatcher's table. */
  private readonly units = new Map<CompiledUnit, number>();
  private readonly byEntry = new Map<number, CompiledUnit>();
  private readonly owners = new Map<number, CompiledUnit>();
  private readonly freeSlots = Array.from({ length: MAX_UNITS }, (_, slot) => slot);
  private steps = 0;

  constructor(
    private readonly arena: Arena,
    private readonly dispatcher: UnitDispatcher,
    /** Told of each address that gains or loses its entry. */
    private readonly entryChanged: (address: number, present: boolean) => void,
  ) {}

  get size(): number {
    return this.units.size;
  }

  get full(): boolean {
    return this.freeSlots.length === 0 || this.steps >= MAX_STEPS;
  }

  /** Tells the dispatcher of the entry at an address. False if there is none. */
  list(address: number): boolean {
    const unit = this.byEntry.get(address);
    if (unit === undefined) return false;
    this.dispatcher.list(address, this.units.get(unit) ?? 0, unit.entries.indexOf(address));
    return true;
  }

  /** The latest unit to have translated an instruction. */
  ownerOf(address: number): CompiledUnit | undefined {
    return this.owners.get(address);
  }

  add(unit: CompiledUnit): void {
    const slot = this.freeSlots.pop() ?? 0;
    this.units.set(unit, slot);
    this.steps += unit.guesses.size;
    this.mark(unit, true);
    this.dispatcher.setUnit(slot, unit.run);
    for (const address of unit.translated) this.owners.set(address, unit);
    for (const address of unit.entries) {
      // A root stays with its own unit, which callers are linked to.
      if (this.byEntry.get(address)?.entries[0] !== address) this.byEntry.set(address, unit);
      this.list(address);
      this.entryChanged(address, true);
    }
    unit.callees.forEach((callee, index) => unit.links.set(index, this.linkTo(callee)));
    this.relink(unit.entries[0]);
  }

  /** Discards the units that match. Says whether there were any. */
  discard(matches: (unit: CompiledUnit) => boolean): boolean {
    const doomed = [...this.units].filter(([unit]) => matches(unit));
    if (doomed.length === 0) return false;
    for (const [unit, slot] of doomed) {
      this.units.delete(unit);
      this.steps -= unit.guesses.size;
      this.mark(unit, false);
      this.dispatcher.setUnit(slot, null);
      this.freeSlots.push(slot);
      for (const at of unit.translated) if (this.owners.get(at) === unit) this.owners.delete(at);
      for (const address of unit.entries.filter((entry) => this.byEntry.get(entry) === unit)) {
        this.byEntry.delete(address);
        this.dispatcher.unlist(address);
        this.entryChanged(address, false);
      }
    }
    for (const [unit] of doomed) this.relink(unit.entries[0]);
    // Units may share words.
    for (const unit of this.units.keys()) this.mark(unit, true);
    return true;
  }

  private linkTo(address: number): unknown {
    const unit = this.byEntry.get(address);
    return unit?.entries[0] === address ? unit.run : this.dispatcher.jump;
  }

  private relink(address: number): void {
    for (const { callees, links } of this.units.keys()) {
      const index = callees.indexOf(address);
      if (index >= 0) links.set(index, this.linkTo(address));
    }
  }

  private mark({ sources }: CompiledUnit, set: boolean): void {
    for (const { address, length } of sources) this.arena.mark(address, length, WordMark.Code, set);
  }
}
