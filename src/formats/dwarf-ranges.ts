// The lists that give the addresses of code that is in several pieces.
import type { ByteReader } from './byte-reader.js';
import type { DwarfSections } from './dwarf-sections.js';
import type { AddressRange } from './ranges.js';
import { withoutThumbBit } from './symbols.js';

const BASE_SELECTOR = 0xffffffff;

enum ListEntry {
  End,
  BaseIndex,
  StartIndexEndIndex,
  StartIndexLength,
  OffsetPair,
  Base,
  StartEnd,
  StartLength,
}

/** What a list needs of the unit that refers to it. */
export interface ListOwner {
  readonly version: number;
  readonly baseAddress: number;
  indexedAddress(index: number): number;
}

/** Assemblers leave the Thumb bit in both ends. */
export function codeRange(start: number, end: number): AddressRange {
  const address = withoutThumbBit(start);
  return { address, size: withoutThumbBit(end) - address };
}

export class RangeLists {
  /** Entries left to read. Many references to one long list would take quadratic time. */
  private budget = 5_000_000;

  constructor(private readonly sections: DwarfSections) {}

  read(offset: number, owner: ListOwner): AddressRange[] {
    const modern = owner.version >= 5;
    const reader = this.sections.reader(modern ? '.debug_rnglists' : '.debug_ranges').seek(offset);
    const ranges: AddressRange[] = [];
    let base = owner.baseAddress;
    for (;;) {
      if (this.budget-- <= 0) throw reader.damaged('its lists are too long');
      const entry = modern ? readVersion5(reader, base, owner) : readVersion2(reader, base);
      if (entry === undefined) return ranges;
      if (typeof entry === 'number') base = entry;
      else ranges.push(entry);
    }
  }
}

/** A range, a new base address, or nothing at the end of the list. */
type Entry = AddressRange | number | undefined;

function readVersion2(reader: ByteReader, base: number): Entry {
  const [start, end] = [reader.u32(), reader.u32()];
  if (start === BASE_SELECTOR) return end;
  return start === 0 && end === 0 ? undefined : codeRange(base + start, base + end);
}

function readVersion5(reader: ByteReader, base: number, owner: ListOwner): Entry {
  const indexed = (): number => owner.indexedAddress(reader.uleb128());
  const withLength = (start: number): Entry => codeRange(start, start + reader.uleb128());
  const kind: ListEntry = reader.u8();
  switch (kind) {
    case ListEntry.End:
      return undefined;
    case ListEntry.BaseIndex:
      return indexed();
    case ListEntry.StartIndexEndIndex:
      return codeRange(indexed(), indexed());
    case ListEntry.StartIndexLength:
      return withLength(indexed());
    case ListEntry.OffsetPair:
      return codeRange(base + reader.uleb128(), base + reader.uleb128());
    case ListEntry.Base:
      return reader.u32();
    case ListEntry.StartEnd:
      return codeRange(reader.u32(), reader.u32());
    case ListEntry.StartLength:
      return withLength(reader.u32());
    default:
      throw reader.damaged('a list has an entry of an unknown kind');
  }
}
