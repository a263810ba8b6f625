import { Chip } from '../chip/chip.js';
import { DEFAULT_CHIP_CONFIG } from '../chip/config.js';
import { type BoardDescription, DEFAULT_BOARD } from './description.js';

/** A board, and the settings that override it. An undefined one is left as it is. */
export interface BoardOptions {
  readonly description?: BoardDescription;
  readonly crystalHz?: number;
  readonly strict?: boolean;
  readonly breakpoints?: number;
  readonly watchpoints?: number;
  readonly translate?: boolean;
}

/** The chip and all that is wired to it. */
export class Board {
  readonly description: BoardDescription;
  readonly chip: Chip;

  constructor(options: BoardOptions = {}) {
    const description = (this.description = options.description ?? DEFAULT_BOARD);
    this.chip = new Chip({
      crystalHz: options.crystalHz ?? description.crystalHz,
      nvicPriorityOrder: description.nvicPriorityOrder,
      externalBus: { memories: description.memories, strict: options.strict ?? false },
      breakpoints: options.breakpoints ?? DEFAULT_CHIP_CONFIG.breakpoints,
      watchpoints: options.watchpoints ?? DEFAULT_CHIP_CONFIG.watchpoints,
      translate: options.translate ?? DEFAULT_CHIP_CONFIG.translate,
    });
  }
}
