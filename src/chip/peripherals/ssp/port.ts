import { lowBits } from '../../bits.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { WordSlave } from '../../pads/word-slave.js';
import { masksOf } from '../../registers/spec.js';
import type { Format } from './format.js';
import { SSP } from './registers.js';

export const CR1 = masksOf(SSP.registers.CR1);

interface SspPins {
  readonly clock: PortPin;
  /** The pin named MISO receives and the one named MOSI sends, in a slave too. */
  readonly receive: PortPin;
  readonly transmit: PortPin;
  /** SSELA to SSELD. */
  readonly selects: readonly PortPin[];
  /** The devices on these pins that can take a word at a time. */
  readonly slaves: readonly WordSlave[];
}

/** What the master and the slave see of the registers and FIFOs. */
export interface SspPort {
  readonly pins: SspPins;
  format(): Format;
  /** The value of CR1. */
  control(): number;
  /** The next word to send, which stays in the FIFO. */
  waiting(): number | undefined;
  /** How many words wait to be sent. */
  queued(): number;
  /** True if no interrupt or warning can come of sending those words and the one under way. */
  quiet(): boolean;
  take(): number | undefined;
  receive(word: number): void;
  abort(): void;
}

/** Tells whoever watches a data pin of the word that has just passed over it. */
export function announceWord(
  port: SspPort,
  direction: 'transmit' | 'receive',
  word: number,
  bits: number,
  cycles: number,
): void {
  const pin = port.pins[direction];
  // In loopback, what comes in has not come over a pin.
  if (!pin.wordsWatched || (direction === 'receive' && port.control() & CR1.LBM)) return;
  pin.carried.emit({ value: lowBits(word, bits), bits, cycles });
}
