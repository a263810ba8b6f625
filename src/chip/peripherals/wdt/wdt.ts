import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { WDT } from './registers.js';

export class Wdt {
  readonly registers: RegisterFile;

  constructor(
    wiring: PeripheralWiring,
    readonly requestReset: () => void,
  ) {
    this.registers = new RegisterFile(wiring.part, WDT);
  }
}
