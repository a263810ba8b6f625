// One access as the pins show it, and the level of each pin in each of its cycles. This is figures
// 59 to 64 of the manual.

import type { Shape, Shapes } from '../../../sim/shapes.js';
import { bitOf } from '../../bits.js';
import type { Level } from '../../pads/net.js';
import { CHIP_SELECTS } from './registers.js';

/** The bits of a configuration write that carry data. The lines above them carry the address. */
export const CONFIGURATION_BITS = 0x7fff;
export const ALL_LANES = 0b1111;

export interface BusAccess {
  readonly kind: 'read' | 'write' | 'configure';
  readonly address: number;
  /** A bit for each chip select that goes low, from A up. */
  readonly selects: number;
  /** X9: the word takes four data cycles. */
  readonly narrow: boolean;
  /** The cycles with no select that CEH adds at the end. */
  readonly gap: number;
  /** The cycles between the address and the data; null until a stall ends. */
  readonly waits: number | null;
  /** How many of those have EWAIT low. */
  readonly latency: number;
  /** It ended without its data cycles, as in a timeout. */
  readonly aborted: boolean;
  /** The whole word, and a parity bit for each of its bytes. */
  readonly data: number;
  readonly parity: number;
  /** A bit for each byte that is written, or that something drives in a read. */
  readonly lanes: number;
}

export function accessShape(is: Shapes): Shape {
  const nibble = is.integer(0, ALL_LANES);
  return is.record({
    kind: is.oneOf('read', 'write', 'configure'),
    ...{ address: is.word, selects: nibble, narrow: is.flag, gap: is.level },
    ...{ waits: is.nullable(is.time), latency: is.time, aborted: is.flag },
    ...{ data: is.word, parity: nibble, lanes: nibble },
  });
}

/** How many cycles it takes; `Infinity` while it is stalled. */
export function lengthOf({ kind, narrow, gap, waits, aborted }: BusAccess): number {
  if (kind === 'configure') return 1 + gap;
  const dataCycles = aborted ? 0 : narrow ? 4 : 1;
  return 1 + (waits ?? Infinity) + dataCycles + gap;
}

const numbered = (count: number, name: (index: number) => string): string[] => {
  return Array.from({ length: count }, (_, index) => name(index));
};

/** The pins that move in a bus cycle, apart from ECLK. */
export const CYCLE_PINS: readonly string[] = [
  ...CHIP_SELECTS.map((select) => `ECS${select}n`),
  ...['EADVn', 'EOEn', 'EWEn', 'EWAIT'],
  ...numbered(4, (lane) => `EBW${lane}n`),
  ...numbered(4, (lane) => `EPDQ${lane}`),
  ...numbered(32, (line) => `EADQ${line}`),
];
const [ECS, EADV, EOE, EWE, EWAIT, EBW, EPDQ, EADQ] = [
  ...['ECSAn', 'EADVn', 'EOEn', 'EWEn', 'EWAIT', 'EBW0n', 'EPDQ0', 'EADQ0'],
].map((name) => CYCLE_PINS.indexOf(name));

/** A level for each of `CYCLE_PINS`. A pin without one is at its idle level. */
export type Levels = (Level | undefined)[];

/** `cycle` counts from the address cycle. */
export function levelsIn(access: BusAccess, cycle: number): Levels {
  const levels: Levels = new Array<undefined>(CYCLE_PINS.length).fill(undefined);
  if (cycle >= lengthOf(access) - access.gap) return levels;
  for (let select = 0; select < 4; select++) {
    if (bitOf(access.selects, select)) levels[ECS + select] = 0;
  }
  if (access.kind !== 'read') levels[EWE] = 0;
  if (cycle === 0) {
    levels[EADV] = 0;
    put(levels, EADQ, 32, addressLines(access));
  } else {
    putData(levels, access, cycle - 1);
  }
  return levels;
}

function addressLines({ kind, address, narrow, data }: BusAccess): number {
  if (kind === 'configure') return (address & ~CONFIGURATION_BITS) | (data & CONFIGURATION_BITS);
  // A burst always begins with byte 0 of its word.
  return narrow ? address & ~3 : address;
}

/** `cycle` counts from the first one after the address. */
function putData(levels: Levels, access: BusAccess, cycle: number): void {
  const { narrow, waits, data, parity, lanes } = access;
  const reading = access.kind === 'read';
  const waiting = waits === null || cycle < access.latency;
  if (waiting) levels[EWAIT] = 0;
  if (reading) levels[EOE] = 0;
  if (reading && waiting) return;

  const first = narrow ? Math.max(0, cycle - (waits ?? cycle)) : 0;
  for (let lane = 0; lane < (narrow ? 1 : 4); lane++) {
    const byte = first + lane;
    if (reading && !bitOf(lanes, byte)) continue;
    put(levels, EADQ + lane * 8, 8, data >>> (byte * 8));
    put(levels, EPDQ + lane, 1, parity >> byte);
    if (!reading && bitOf(lanes, byte)) levels[EBW + lane] = 0;
  }
}

function put(levels: Levels, first: number, count: number, bits: number): void {
  for (let bit = 0; bit < count; bit++) levels[first + bit] = bitOf(bits, bit);
}
