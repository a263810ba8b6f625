import type { Part } from '../../sim/part.js';
import type { PortPin } from '../pads/port-pin.js';
import type { InterruptLine } from '../system/exception-numbers.js';

/** All that a peripheral is given. */
export interface PeripheralWiring {
  /** Its name, its gated clock, and where it keeps state and events. */
  readonly part: Part;
  readonly irq: InterruptLine;
  /** Whether it may take short cuts. They change speed alone. */
  readonly fastPaths: boolean;
  /** The pin with a function, such as `TXD`. */
  pin(this: void, functionName: string): PortPin;
}
