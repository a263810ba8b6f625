import type { Chip } from '../chip/chip.js';
import type { Image } from '../formats/image.js';
import type { Emitter } from '../sim/emitter.js';

/** What coverage and the profiler need of a debugger's target. */
export interface Traced {
  readonly chip: Chip;
  readonly firmware: { readonly image: Image | undefined };
  readonly control: { readonly resuming: Emitter; readonly stopped: Signal };
}

interface Signal {
  on(listener: () => void): () => void;
}
