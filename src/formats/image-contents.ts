// What an image holds, in whichever format it came.
import type { NamedRange, SymbolTable } from './symbols.js';

/** Bytes that belong at one address. */
export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
}

export interface AllocatedSection extends NamedRange {
  readonly executable: boolean;
  readonly writable: boolean;
}

export interface Image {
  readonly format: 'elf' | 'intel-hex' | 's-record' | 'raw';
  /** What to load: at least one segment, and none of them empty. */
  readonly segments: readonly Segment[];
  /** As the file states it, Thumb bit included. The chip itself starts from the vector table. */
  readonly entry?: number;
  readonly symbols: SymbolTable;
  /**
   * The memory that an ELF program uses as it runs: .bss too, and any section that its linker
   * script reserves for the stack or the heap. Empty for other formats.
   */
  readonly allocated: readonly AllocatedSection[];
  /** Reasons why the image may not work, one line each. */
  readonly warnings: readonly string[];
  /** An ELF section's bytes. One that is compressed and cannot be unpacked is an InputError. */
  section(name: string): Uint8Array | undefined;
}
