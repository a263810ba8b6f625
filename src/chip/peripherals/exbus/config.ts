import type { BankSpec } from '../../bus/bank.js';

/** A RAM or ROM on the external bus. Its base is a multiple of 1 KiB. */
export interface ExternalMemory extends BankSpec {
  readonly base: number;
}

export interface ExternalBusConfig {
  readonly memories: readonly ExternalMemory[];
  /** External memory answers only once firmware has set the bus up, as on the chip. */
  readonly strict: boolean;
}

export const DEFAULT_EXTERNAL_BUS: ExternalBusConfig = {
  strict: false,
  memories: [0x1000_0000, 0x2000_0000, 0x6000_0000].map((base) => {
    return { name: `ram@${base.toString(16)}`, base, size: 16 << 20, writable: true };
  }),
};
