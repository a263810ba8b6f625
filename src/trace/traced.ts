import type { Chip } from '../chip/chip.js';
import type { Firmware } from '../program/firmware.js';
import type { Emitter } from '../sim/emitter.js';

/** What coverage and the profiler need of a debugger's target. */
export interface Traced {
  readonly chip: Chip;
  readonly firmware: Firmware;
  readonly control: { readonly resuming: Emitter; readonly stopped: Signal };
}

interface Signal {
  on(listener: () => void): () => void;
}
