import { DEFAULT_CHIP_CONFIG } from '../chip/config.js';
import type { ExternalMemory } from '../chip/peripherals/exbus/config.js';
import type { PriorityOrder } from '../chip/system/registers.js';

/** What is wired to the chip, as plain data with every file read and every default filled in. */
export interface BoardDescription {
  readonly crystalHz: number;
  readonly nvicPriorityOrder: PriorityOrder;
  readonly memories: readonly ExternalMemory[];
}

export const DEFAULT_BOARD: BoardDescription = {
  crystalHz: DEFAULT_CHIP_CONFIG.crystalHz,
  nvicPriorityOrder: DEFAULT_CHIP_CONFIG.nvicPriorityOrder,
  memories: DEFAULT_CHIP_CONFIG.externalBus.memories,
};
