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
  /** A check wants to see stores to the word. */
  Guarded = 32,
  /** An instrumented core may run the word without asking the checks. */
  Vetted = 64,
  /** A PUSH with LR in the word takes r0 to r3 along only to make room for local variables. */
  ReservesStack = 128,
}

export type Trap = WordMark.ReadTrap | WordMark.WriteTrap | WordMark.FetchTrap;

export interface AddressRange {
  readonly address: number;
  readonly length: number;
}

export function overlaps(range: AddressRange, address: number, length: number): boolean {
  return address < range.address + range.length && range.address < address + length;
}
