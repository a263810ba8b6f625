import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { RTC } from './registers.js';

export class Rtc {
  readonly registers: RegisterFile;

  constructor(wiring: PeripheralWiring) {
    this.registers = new RegisterFile(wiring.part, RTC);
  }
}
