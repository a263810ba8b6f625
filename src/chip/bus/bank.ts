import type { Emitter } from '../../sim/emitter.js';
import { PAGE_SHIFT, PAGE_SIZE, PagedBytes } from '../../sim/paged-bytes.js';
import { type AddressRange, WordMark } from './marks.js';

/** What a bank uses of its `Arena`. */
interface BankStorage {
  readonly bytes: Uint8Array;
  readonly filled: Emitter<AddressRange>;
  changed(offset: number, length: number): void;
  holdsCode(offset: number, length: number): boolean;
  mark(offset: number, length: number, mark: WordMark, on: boolean): void;
}

export interface BankSpec {
  /** Shown to users, and its name in saved state. */
  readonly name: string;
  /** A multiple of 1 KiB. */
  readonly size: number;
  readonly writable: boolean;
  /** What it holds before anything is written. Zero if absent. */
  readonly blank?: number;
}

/** A RAM or ROM that the core can execute from. Its bytes live in the arena. */
export class Bank extends PagedBytes {
  readonly name: string;
  readonly size: number;
  readonly writable: boolean;
  /** Where the core reaches it without the bus's help, if anywhere. See `Arena.map`. */
  window: { readonly base: number; readonly wait: number } | undefined;
  private readonly view: DataView;

  constructor(
    private readonly arena: BankStorage,
    /** From 1. */
    readonly id: number,
    /** Its offset in the arena. */
    readonly start: number,
    spec: BankSpec,
  ) {
    super(arena.bytes.subarray(start, start + spec.size), spec.blank);
    this.name = spec.name;
    this.size = spec.size;
    this.writable = spec.writable;
    this.view = new DataView(this.bytes.buffer, start, spec.size);
  }

  load(offset: number, size: 1 | 2 | 4): number {
    if (size === 4) return this.view.getInt32(offset, true);
    return size === 2 ? this.view.getUint16(offset, true) : this.bytes[offset];
  }

  store(offset: number, size: 1 | 2 | 4, value: number): void {
    const before = this.load(offset, size);
    this.touch(offset, size);
    if (size === 4) this.view.setInt32(offset, value, true);
    else if (size === 2) this.view.setUint16(offset, value, true);
    else this.bytes[offset] = value;
    if (this.load(offset, size) !== before) this.arena.changed(this.start + offset, size);
  }

  /** For whatever is not the core: a loader, a debugger or another master of the bus. */
  override write(offset: number, data: Uint8Array): void {
    super.write(offset, data);
    if (this.writable)
      this.arena.filled.emit({ address: this.start + offset, length: data.length });
  }

  /** A `store` that is not the core's. */
  put(offset: number, size: 1 | 2 | 4, value: number): void {
    this.store(offset, size, value);
    this.arena.filled.emit({ address: this.start + offset, length: size });
  }

  protected override replace(offset: number, data: Uint8Array): void {
    const { arena, bytes, start } = this;
    if (!arena.holdsCode(start + offset, data.length)) return bytes.set(data, offset);
    // Only bytes that really change cost translated code, so reloading an image keeps it.
    for (let index = 0; index < data.length; index++) {
      if (bytes[offset + index] === data[index]) continue;
      bytes[offset + index] = data[index];
      arena.changed(start + offset + index, 1);
    }
  }

  protected override dirtyChanged(page: number, dirty: boolean): void {
    if (!this.writable) return;
    this.arena.mark(this.start + (page << PAGE_SHIFT), PAGE_SIZE, WordMark.Dirty, dirty);
  }
}
