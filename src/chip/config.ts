import { DEFAULT_EXTERNAL_BUS, type ExternalBusConfig } from './peripherals/exbus/config.js';
import type { PriorityOrder } from './system/registers.js';

export interface ChipConfig {
  readonly crystalHz: number;
  readonly externalBus: ExternalBusConfig;
  /** Comparators in the BP and DWT units. */
  readonly breakpoints: number;
  readonly watchpoints: number;
  readonly nvicPriorityOrder: PriorityOrder;
  /** Whether hot code is translated and peripherals take short cuts. It changes speed alone. */
  readonly translate: boolean;
  /** Whether there is room for the shadow state that most checks need. */
  readonly shadow: boolean;
  /** Varies what the chip leaves to chance. Without one, all of that is zero. */
  readonly seed: number | undefined;
  /** Whether the firmware finds no debugger attached. */
  readonly standalone: boolean;
}

export const DEFAULT_CHIP_CONFIG: ChipConfig = {
  crystalHz: 8_000_000,
  externalBus: DEFAULT_EXTERNAL_BUS,
  breakpoints: 1,
  watchpoints: 1,
  nvicPriorityOrder: 'arm',
  translate: true,
  shadow: false,
  seed: undefined,
  standalone: false,
};
