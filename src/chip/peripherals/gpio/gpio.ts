import type { Pad } from '../../pads/pad.js';
import type { PortPin } from '../../pads/port-pin.js';
import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { gpioSpec } from './registers.js';

export class Gpio {
  readonly registers: RegisterFile;

  /** `inputsOnly` follow the pins in DATA: port 7 has BOOT_SEL0 and BOOT_SEL1 there. */
  constructor(
    wiring: PeripheralWiring,
    port: number,
    readonly pins: readonly PortPin[],
    readonly inputsOnly: readonly Pad[],
  ) {
    this.registers = new RegisterFile(wiring.part, gpioSpec(port));
  }
}
