import type { Part } from '../../../sim/part.js';
import { parityOf } from '../../bits.js';
import type { Bank } from '../../bus/bank.js';
import { masksOf } from '../../registers/spec.js';
import { EBCFG } from './registers.js';

const { PEVEN, PSTICK } = masksOf(EBCFG.registers.CONFIG);

/**
 * After this many loads and stores in another parity mode, a memory counts as rewritten in that mode.
 * A self-test needs far fewer, and a program that merely changes the mode gets its speed back.
 */
const ACCESSES_IN_OTHER_MODE = 4096;

/** The parity bit that the chip sends with a byte, and expects back. */
export function parityBit(byte: number, mode: number): number {
  return (mode & PEVEN ? 0 : 1) ^ (mode & PSTICK ? 0 : parityOf(byte));
}

interface ParityState {
  /** The mode that the contents were written in: the one in force at the core's first access. */
  mode: number | null;
  /** The offsets of the bytes whose parity bit is the opposite of what that mode gives. */
  inverted: Partial<Record<number, true>>;
  count: number;
  accessesInOtherMode: number;
}

const blank = (): ParityState => ({ mode: null, inverted: {}, count: 0, accessesInOtherMode: 0 });

/** The parity bits of one external memory, kept as exceptions to a rule so that most cost nothing. */
export class StoredParity {
  private readonly state: ParityState;

  constructor(
    part: Part,
    private readonly bank: Bank,
  ) {
    this.state = part.retainedState(`parity.${bank.name}`, blank(), (is) => ({
      mode: is.nullable(is.word),
      inverted: is.offsets,
    }));
  }

  /** Whether every read in this mode is known to be good, and stays so after every write. */
  isPlain(mode: number): boolean {
    return this.state.mode === mode && this.state.count === 0;
  }

  /** Whether neither the core nor a fault has yet given the parity bits a meaning. */
  get untouched(): boolean {
    return this.state.mode === null && this.state.count === 0;
  }

  clear(): void {
    Object.assign(this.state, blank());
  }

  spoil(offset: number): void {
    this.setInverted(offset, true);
  }

  /** Call this before each access by the core. A breakpoint can repeat a fetch, so none counts. */
  noteAccess(mode: number, fetch: boolean): void {
    const { state } = this;
    state.mode ??= mode;
    if (mode === state.mode || fetch) return;
    if (++state.accessesInOtherMode === ACCESSES_IN_OTHER_MODE)
      Object.assign(state, blank(), { mode });
  }

  /** The offset of the first of these bytes that reads with bad parity. */
  firstBad(offset: number, size: number, mode: number): number | undefined {
    for (let at = offset; at < offset + size; at++) {
      if (this.differs(at, mode) !== (this.state.inverted[at] ?? false)) return at;
    }
    return undefined;
  }

  /** The bit that is stored with a byte. `mode` counts only if the core has yet to use the memory. */
  bitAt(offset: number, mode: number): number {
    const inverted = this.state.inverted[offset] ? 1 : 0;
    return parityBit(this.bank.bytes[offset], this.state.mode ?? mode) ^ inverted;
  }

  /** Call this after bytes are stored. */
  noteWrite(offset: number, size: number, mode: number): void {
    for (let at = offset; at < offset + size; at++) this.setInverted(at, this.differs(at, mode));
  }

  private differs(offset: number, mode: number): boolean {
    const written = this.state.mode ?? mode;
    const byte = this.bank.bytes[offset];
    return mode !== written && parityBit(byte, mode) !== parityBit(byte, written);
  }

  private setInverted(offset: number, inverted: boolean): void {
    const { state } = this;
    if (inverted === (state.inverted[offset] ?? false)) return;
    state.count += inverted ? 1 : -1;
    if (inverted) state.inverted[offset] = true;
    else delete state.inverted[offset];
  }
}
