import { DEFAULT_CHIP_CONFIG } from '../chip/config.js';
import type { ExternalMemory } from '../chip/peripherals/exbus/config.js';
import type { PriorityOrder } from '../chip/system/registers.js';
import type { Segment } from '../formats/image.js';
import type { SpiMemoryOptions } from './spi-memory.js';
import type { PinStimulus, Stimulus } from './stimulus.js';
import type { FixedLine } from './terminal-line.js';

export interface FittedMemory extends ExternalMemory {
  /** What a ROM holds, at the addresses that the core sees. */
  readonly contents?: readonly Segment[];
}

export interface TimedStimulus {
  /** A duration such as `1.5ms`. It stays text because the crystal may yet be overridden. */
  readonly at: string;
  readonly stimulus: Stimulus;
}

/** A device written in JavaScript. The board only carries it: the library loads it. */
interface DeviceModule {
  /** As the board file has it: a path from that file's folder, or a package. */
  readonly module: string;
  readonly options: Readonly<Record<string, unknown>>;
}

export const LED_COLORS = ['green', 'red', 'amber', 'blue', 'white'] as const;

/** How the live page shows a pin. It changes nothing in a run, so it is in no fingerprint. */
export interface PinLabel {
  readonly pin: string;
  readonly label?: string;
  readonly part?: {
    readonly type: 'led' | 'button';
    /** The level at which it is lit or pressed. */
    readonly active: 0 | 1;
    readonly color?: (typeof LED_COLORS)[number];
  };
}

/** What is wired to the chip, as plain data with every file read and every default filled in. */
export interface BoardDescription {
  readonly crystalHz: number;
  readonly nvicPriorityOrder: PriorityOrder;
  readonly memories: readonly FittedMemory[];
  readonly spiMemories: readonly SpiMemoryOptions[];
  /** Absent for a terminal that follows the chip's settings. */
  readonly terminal?: FixedLine;
  /** The levels that pins have from the start. */
  readonly pins: readonly PinStimulus[];
  /** Each lists the pins that it joins. */
  readonly wires: readonly (readonly string[])[];
  readonly stimuli: readonly TimedStimulus[];
  readonly devices: readonly DeviceModule[];
  /** The files that its memories were filled from, from the board file's folder. */
  readonly imageFiles?: readonly string[];
  readonly labels: readonly PinLabel[];
}

export const DEFAULT_BOARD: BoardDescription = {
  crystalHz: DEFAULT_CHIP_CONFIG.crystalHz,
  nvicPriorityOrder: DEFAULT_CHIP_CONFIG.nvicPriorityOrder,
  memories: DEFAULT_CHIP_CONFIG.externalBus.memories,
  spiMemories: [],
  pins: [],
  wires: [],
  stimuli: [],
  devices: [],
  labels: [],
  imageFiles: [],
};
