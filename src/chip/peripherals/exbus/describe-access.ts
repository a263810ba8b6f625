import { BusError, type Size, sizeMask } from '../../bus/transfer.js';
import { ALL_LANES, type BusAccess } from './access.js';
import { parityBit } from './parity.js';
import { isMemory, type Route } from './router.js';
import type { Setup } from './setup.js';

/** What is on EADQ and EPDQ in the data cycles. */
export type BusData = Pick<BusAccess, 'data' | 'parity' | 'lanes'>;

export const NO_DATA: BusData = { data: -1, parity: ALL_LANES, lanes: 0 };

/** The slowest of all that is selected holds EWAIT low. */
export function latencyOf(routes: readonly Route[]): number {
  return routes.reduce((most, { target }) => Math.max(most, target.latency ?? 0), 0);
}

export function describeAccess(
  setup: Setup,
  kind: BusAccess['kind'],
  address: number,
  routes: readonly Route[],
  { data, parity, lanes }: BusData,
): BusAccess {
  const latency = latencyOf(routes);
  const [selects, waits] = [setup.selectsAt(address), setup.delay(latency)];
  const { narrow, idleCycles: gap } = setup;
  return {
    kind,
    address,
    selects,
    narrow,
    gap,
    waits,
    latency,
    aborted: false,
    data,
    parity,
    lanes,
  };
}

/** A value on the byte lanes of its address. A byte or halfword is repeated on the others. */
export function valueOnBus(address: number, size: Size, value: number, mode: number): BusData {
  const data = Math.imul(value & sizeMask(size), { 1: 0x0101_0101, 2: 0x0001_0001, 4: 1 }[size]);
  const parity = parityOfWord((byte) => parityBit((data >>> (byte * 8)) & 0xff, mode));
  return { data, parity, lanes: ((1 << size) - 1) << (address & 3) };
}

/**
 * The whole word that holds a place, with no side effects. A read has no byte enables, so that is
 * what a memory drives. A device that cannot be looked at gives nothing.
 */
export function wordOnBus({ target, offset }: Route, mode: number): BusData | undefined {
  const word = offset & ~3;
  if (isMemory(target)) {
    const parity = parityOfWord((byte) => target.parity.bitAt(word + byte, mode));
    return { data: target.bank.load(word, 4), parity, lanes: ALL_LANES };
  }
  try {
    return target.peek && valueOnBus(0, 4, target.peek(word, 4), mode);
  } catch (thrown) {
    if (thrown instanceof BusError) return undefined;
    throw thrown;
  }
}

/** Where two outputs fight, the low one wins. */
export function combine(a: BusData, b: BusData): BusData {
  return { data: a.data & b.data, parity: a.parity & b.parity, lanes: a.lanes | b.lanes };
}

function parityOfWord(bitFor: (byte: number) => number): number {
  return bitFor(0) | (bitFor(1) << 1) | (bitFor(2) << 2) | (bitFor(3) << 3);
}
