import { Emitter } from '../../sim/emitter.js';
import { PAGE_SHIFT } from '../../sim/paged-bytes.js';
import { Bank, type BankSpec } from './bank.js';
import { type AddressRange, WordMark, overlaps, type Trap } from './marks.js';

/** The arena begins with the core's registers. These tables follow them, and then the banks. */
export const BANK_TABLES = { deltas: 0x100, waits: 0x140, bankAt: 4 << 20 } as const;
export const NVIC_TABLE = 0x200;
/** Where two peripherals keep what translated code may change without calling them. */
export const EXCHANGE_LATCH = { start: 0xe00, end: 0xf00 } as const;
export const PORT_LATCHES = { start: 0xf00, end: 0x1000 } as const;
export const CORE_TABLES = { start: 0x1000, end: BANK_TABLES.bankAt } as const;
const PAGES = 2 ** (32 - PAGE_SHIFT);
const FIRST_BANK = BANK_TABLES.bankAt + PAGES;
/** Bank numbers are bits of a 16-bit mask, and zero means none. */
const MAX_BANKS = 15;
const WASM_PAGE_SIZE = 1 << 16;
const TRAPS = [WordMark.ReadTrap, WordMark.WriteTrap, WordMark.FetchTrap] as const;

/**
 * One WebAssembly memory that holds the core's registers, every bank and the marks, so that the
 * interpreter and translated code work on the same bytes. The host pays only for pages in use.
 */
export class Arena {
  readonly memory: WebAssembly.Memory;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  /** One byte for each word of the arena. */
  readonly marks: Uint8Array;
  readonly marksStart: number;
  /** Where the spare bytes begin that were asked for, after the marks. */
  readonly spareStart: number;
  readonly banks: readonly Bank[];

  /** For each 1 KiB of the address space, the number of the bank that is mapped there. */
  readonly bankAt: Uint8Array;
  /** By bank number: what turns an address into an arena offset, and the wait cycles. */
  readonly deltas: Int32Array;
  readonly waits: Int32Array;

  /** A bank was mapped, moved or unmapped. */
  readonly remapped = new Emitter();
  /** Bytes under a `Code` mark changed. Given as arena offsets, like the next. */
  readonly codeChanged = new Emitter<AddressRange>();
  /** A fetch trap covers bytes that it did not before. */
  readonly fetchTrapAdded = new Emitter<AddressRange>();
  /** Something other than the core has written these bytes of RAM. */
  readonly filled = new Emitter<AddressRange>();
  readonly trapsSet = new Emitter();
  private readonly traps: Record<Trap, readonly AddressRange[]> = {
    [WordMark.ReadTrap]: [],
    [WordMark.WriteTrap]: [],
    [WordMark.FetchTrap]: [],
  };

  constructor(specs: readonly BankSpec[], spareBytes = 0) {
    if (specs.length > MAX_BANKS) throw new Error(`more than ${MAX_BANKS} memories`);
    this.marksStart = specs.reduce((end, { size }) => end + size, FIRST_BANK);
    this.spareStart = this.marksStart * 1.25;
    const pages = Math.ceil((this.spareStart + spareBytes) / WASM_PAGE_SIZE);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { buffer } = this.memory;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.bankAt = new Uint8Array(buffer, BANK_TABLES.bankAt, PAGES);
    this.deltas = new Int32Array(buffer, BANK_TABLES.deltas, MAX_BANKS + 1);
    this.waits = new Int32Array(buffer, BANK_TABLES.waits, MAX_BANKS + 1);
    this.marks = new Uint8Array(buffer, this.marksStart, this.marksStart / 4);

    let start = FIRST_BANK;
    this.banks = specs.map((spec, index) => {
      start += spec.size;
      return new Bank(this, index + 1, start - spec.size, spec);
    });
  }

  /**
   * Lets the core reach a bank directly, at `wait` extra cycles an access. The device that owns
   * those addresses then sees none of the core's reads, and only its writes to ROM.
   */
  map(bank: Bank, base: number, wait = 0): void {
    if (bank.window?.base === base && bank.window.wait === wait) return;
    this.unmap(bank);
    bank.window = { base, wait };
    this.bankAt.fill(bank.id, base >>> PAGE_SHIFT, (base + bank.size) / 2 ** PAGE_SHIFT);
    this.deltas[bank.id] = bank.start - base;
    this.waits[bank.id] = wait;
    for (const trap of TRAPS) this.markRanges(bank, this.traps[trap], trap, true);
    this.remapped.emit();
  }

  unmap(bank: Bank): void {
    if (bank.window === undefined) return;
    const { base } = bank.window;
    for (const trap of TRAPS) this.markRanges(bank, this.traps[trap], trap, false);
    this.bankAt.fill(0, base >>> PAGE_SHIFT, (base + bank.size) / 2 ** PAGE_SHIFT);
    bank.window = undefined;
    this.remapped.emit();
  }

  /** The bank that is mapped at an address. */
  mapped(address: number): Bank | undefined {
    const id = this.bankAt[address >>> PAGE_SHIFT];
    return id === 0 ? undefined : this.banks[id - 1];
  }

  /** Replaces the addresses at which one kind of access takes the slow path. */
  setTraps(trap: Trap, ranges: readonly AddressRange[]): void {
    const old = this.traps[trap];
    this.traps[trap] = ranges;
    const added = trap === WordMark.FetchTrap ? without(ranges, old) : [];
    for (const bank of this.banks) {
      this.markRanges(bank, old, trap, false);
      this.markRanges(bank, ranges, trap, true);
      for (const range of within(bank, added)) this.fetchTrapAdded.emit(range);
    }
    this.trapsSet.emit();
  }

  hasTraps(trap: Trap): boolean {
    return this.traps[trap].length > 0;
  }

  /** Exact, where the marks are only good to a word. */
  isTrapped(trap: Trap, address: number, length: number): boolean {
    const ranges = this.traps[trap];
    for (let index = 0; index < ranges.length; index++) {
      if (overlaps(ranges[index], address, length)) return true;
    }
    return false;
  }

  mark(start: number, length: number, mark: WordMark, set: boolean): void {
    const { marks } = this;
    const last = (start + length - 1) >> 2;
    for (let word = start >> 2; word <= last; word++) {
      marks[word] = set ? marks[word] | mark : marks[word] & ~mark;
    }
  }

  holdsCode(start: number, length: number): boolean {
    const last = (start + length - 1) >> 2;
    for (let word = start >> 2; word <= last; word++)
      if (this.marks[word] & WordMark.Code) return true;
    return false;
  }

  changed(start: number, length: number): void {
    if (this.holdsCode(start, length)) this.codeChanged.emit({ address: start, length });
  }

  private markRanges(bank: Bank, ranges: readonly AddressRange[], trap: Trap, set: boolean): void {
    for (const { address, length } of within(bank, ranges)) this.mark(address, length, trap, set);
  }
}

/** The parts of some address ranges that a bank's window covers, as arena offsets. */
function within({ window, size, start }: Bank, ranges: readonly AddressRange[]): AddressRange[] {
  if (window === undefined) return [];
  return ranges
    .filter((range) => overlaps(range, window.base, size))
    .map(({ address, length }) => {
      const first = Math.max(address - window.base, 0);
      const end = Math.min(address + length - window.base, size);
      return { address: start + first, length: end - first };
    });
}

function without(ranges: readonly AddressRange[], others: readonly AddressRange[]): AddressRange[] {
  const key = ({ address, length }: AddressRange): string => `${address},${length}`;
  const excluded = new Set(others.map(key));
  return ranges.filter((range) => !excluded.has(key(range)));
}
