import { type AddressRange, endOf } from '../formats/ranges.js';
import type { Arena } from './bus/arena.js';
import { WordMark } from './bus/marks.js';
import { type MemoryRegion, regionAt } from './bus/region.js';
import { DFSR, type Halting } from './coresight/halting.js';
import type { Core } from './cpu/core.js';
import type { StoreGuard } from './cpu/interpreter/slow-path.js';
import type { ShadowClient } from './cpu/shadow/client.js';
import { ShadowEngine } from './cpu/shadow/engine.js';
import { NO_CELL } from './cpu/shadow/shadow-memory.js';
import type { Shadow } from './cpu/shadow/shadow.js';
import type { Simulation } from '../sim/simulation.js';

const VETTING = WordMark.Vetted | WordMark.ReservesStack;

interface CheckedChip {
  readonly sim: Simulation;
  readonly core: Core;
  readonly shadow: Shadow | undefined;
  readonly loadable: readonly MemoryRegion[];
}

/** Where the checks of firmware take hold of the chip. Nothing here changes the course of a run. */
export class CheckPort {
  /** Arena offsets. */
  private guarded: AddressRange[] = [];
  /** The words of the arena that hold code, and whether each has its mark. */
  private readonly vetted = new Set<number>();

  constructor(
    private readonly chip: CheckedChip,
    private readonly arena: Arena,
    private readonly halting: Halting,
  ) {}

  /** Halts the core for a finding. False if it cannot be halted just now. */
  halt(): boolean {
    const { halting } = this;
    return (halting.haltedByCheck = !halting.muted && halting.halt(DFSR.HALTED));
  }

  /** Shows `guard` at least every store instruction that reaches the whole words of these ranges. */
  guard(ranges: readonly AddressRange[], guard: StoreGuard): void {
    const { arena, chip } = this;
    for (const { address, size } of this.guarded)
      arena.mark(address, size, WordMark.Guarded, false);
    this.guarded = ranges.flatMap((range) =>
      chip.loadable.flatMap(({ base, bank }) => {
        const start = Math.ceil(Math.max(range.address - base, 0) / 4) * 4;
        const end = Math.floor(Math.min(endOf(range) - base, bank.size) / 4) * 4;
        return bank.writable && start < end
          ? [{ address: bank.start + start, size: end - start }]
          : [];
      }),
    );
    for (const { address, size } of this.guarded) arena.mark(address, size, WordMark.Guarded, true);
    chip.core.guardStores((instruction, address, size, value) => {
      // A store may take the slow path for another cause, which must make no difference.
      const offset = this.offsetOf(address);
      if (offset !== undefined && arena.marks[offset >> 2] & WordMark.Guarded)
        guard(instruction, address, size, value);
    });
  }

  /** Calls `probe` before each instruction at these addresses, in place of any earlier ones. */
  probeFetches(addresses: readonly number[], probe: (address: number) => void): void {
    this.halting.setProbes(addresses, probe);
  }

  /** From now on the core keeps its shadow state, which the chip must have room for. */
  instrument(client: ShadowClient): void {
    const { core, shadow, sim } = this.chip;
    if (shadow === undefined) throw new Error('the chip has no shadow state');
    const engine = new ShadowEngine(shadow, core.registers, client);
    core.instrument(engine);
    core.exceptions.changed.on((change) => engine.exceptionChanged(change));
    core.registerWritten.on((register) => engine.registerWritten(register));
    sim.state.restored.on(() => engine.refresh());
    // The chip has been through its first reset already.
    engine.exceptionChanged({ kind: 'reset', exception: 0 });
  }

  /** Makes memory undefined, whatever it holds. */
  undefine({ address, size }: AddressRange): void {
    const memory = this.chip.shadow?.memory;
    memory?.forEachPart(address, size, (cell, length) => memory.fill(cell, length, false));
  }

  /** Whether the word at an address has been found to hold code, since it was last written. */
  isVetted(address: number): boolean {
    return this.vetted.has(this.wordOf(address));
  }

  /** The client is asked no more before the word at an address runs, unless it is `watched`. */
  vet(address: number, watched: boolean, reservesStack: boolean): void {
    const word = this.wordOf(address);
    if (word === NO_CELL) return;
    this.vetted.add(word);
    if (!watched) this.arena.marks[word] |= WordMark.Vetted;
    if (reservesStack) this.arena.marks[word] |= WordMark.ReservesStack;
  }

  reservesStack(address: number): boolean {
    return (this.arena.marks[this.wordOf(address)] & WordMark.ReservesStack) !== 0;
  }

  unvet(address: number): void {
    const word = this.wordOf(address);
    if (word !== NO_CELL && this.vetted.delete(word)) this.arena.marks[word] &= ~VETTING;
  }

  unvetAll(): void {
    for (const word of this.vetted) this.arena.marks[word] &= ~VETTING;
    this.vetted.clear();
  }

  private wordOf(address: number): number {
    const offset = this.offsetOf(address);
    return offset === undefined ? NO_CELL : offset >> 2;
  }

  private offsetOf(address: number): number | undefined {
    const mapped = this.arena.mapped(address);
    if (mapped?.window !== undefined) return mapped.start + address - mapped.window.base;
    const region = regionAt(this.chip.loadable, address);
    return region && region.bank.start + address - region.base;
  }
}
