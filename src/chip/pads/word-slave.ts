import type { Driver, Level } from './net.js';

/**
 * A SPI slave that can also be clocked many bits at a time, by a master that has claimed the nets
 * of SCLK, MOSI and MISO. While it is selected, it has one listener on SCLK.
 */
export interface WordSlave {
  readonly selected: boolean;
  /** The level that the clock goes to when it samples. */
  readonly samplingClock: Level;
  readonly miso: Driver;
  /** The bits that the present word still lacks. */
  readonly bitsLeft: number;
  /** True if until it is deselected, no word can do more than change the slave's own state. */
  readonly quiet: boolean;
  /** Whether MISO stays at `level` for the rest of this word. `idle` is its level when undriven. */
  keeps(level: Level, idle: Level): boolean;
  /** Takes `count` bits, the highest first, and gives those that MISO has meanwhile. */
  shift(bits: number, count: number, idle: Level): number;
  /** Goes back to following edges. `clock` is the level that SCLK has reached. */
  resume(clock: Level): void;
}
