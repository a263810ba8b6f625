import type { BankSpec } from '../../bus/bank.js';
import type { Size } from '../../bus/transfer.js';
import type { ChipSelect } from './registers.js';

/** How something is connected to the external bus. */
export interface BusConnection {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  /** The cycles for which it holds EWAIT low in each access. None if absent. */
  readonly latency?: number;
  /** The chip select that it is wired to. If absent, any that covers its address will do. See `Router`. */
  readonly chipSelect?: ChipSelect;
}

/** A RAM or ROM on the external bus. Its base is a multiple of 1 KiB. */
export interface ExternalMemory extends BankSpec, BusConnection {}

/** A device of the user's own. Offsets count from its base, and values are unsigned. */
export interface BusDevice extends BusConnection {
  read(offset: number, size: Size): number;
  write(offset: number, size: Size, value: number): void;
  /** A read with no side effects. Without it, a debugger cannot look at the device. */
  peek?(offset: number, size: Size): number;
  /** Answers a read while CRE is set. Without it, that gives the configuration last written. */
  status?(): number;
  /** Takes the 15 bits of a write while CRE is set. */
  configure?(value: number): void;
}

export interface ExternalBusConfig {
  readonly memories: readonly ExternalMemory[];
  /** External memory answers only once firmware has set the bus up, as on the chip. */
  readonly strict: boolean;
}

/** Its name in messages and in saved state. */
export function memoryName(type: 'ram' | 'rom', base: number): string {
  return `${type}@${base.toString(16)}`;
}

export const DEFAULT_EXTERNAL_BUS: ExternalBusConfig = {
  strict: false,
  memories: [0x1000_0000, 0x2000_0000, 0x6000_0000].map((base) => {
    return { name: memoryName('ram', base), base, size: 16 << 20, writable: true };
  }),
};
