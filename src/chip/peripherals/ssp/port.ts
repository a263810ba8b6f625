import type { PortPin } from '../../pads/port-pin.js';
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
}

/** What the master and the slave see of the registers and FIFOs. */
export interface SspPort {
  readonly pins: SspPins;
  format(): Format;
  /** The value of CR1. */
  control(): number;
  /** The next word to send, which stays in the FIFO. */
  waiting(): number | undefined;
  take(): number | undefined;
  receive(word: number): void;
  abort(): void;
}
