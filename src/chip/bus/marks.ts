/**
 * Flags kept for each word of RAM and ROM. They send the rare access down the slow path and let
 * the rest go straight to memory, even where code and data lie side by side.
 */
export enum WordMark {
  /** RAM whose page is known to have changed. A store is fast when this is the only mark. */
  Dirty = 1,
  /** Translated code depends on the word. */
  Code = 2,
  ReadTrap = 4,
  WriteTrap = 8,
  FetchTrap = 16,
}

export type Trap = WordMark.ReadTrap | WordMark.WriteTrap | WordMark.FetchTrap;

export interface AddressRange {
  readonly address: number;
  readonly length: number;
}

export function overlaps(range: AddressRange, address: number, length: number): boolean {
  return address < range.address + range.length && range.address < address + length;
}
