import type { Flags } from '../command.js';
import { COVERAGE } from './coverage.js';
import { DEVICES } from './devices.js';
import type { Feature } from './feature.js';
import { HISTORY } from './history.js';
import { PROFILE } from './profile.js';
import { RTT } from './rtt.js';
import { SNAPSHOT } from './snapshot.js';
import { SWD } from './swd.js';
import { WAVEFORMS } from './waveforms.js';

/** In the order in which they are attached: the board is whole before a snapshot is restored. */
export const RUN_FEATURES: readonly Feature[] = [
  DEVICES,
  SNAPSHOT,
  WAVEFORMS,
  COVERAGE,
  PROFILE,
  RTT,
];
export const SERVE_FEATURES: readonly Feature[] = [...RUN_FEATURES, HISTORY, SWD];

export function flagsOf(features: readonly Feature[]): Flags {
  return Object.fromEntries(features.flatMap(({ flags }) => Object.entries(flags)));
}
