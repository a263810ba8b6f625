import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { SSP } from './registers.js';

export class Ssp {
  readonly registers: RegisterFile;

  constructor(wiring: PeripheralWiring) {
    this.registers = new RegisterFile(wiring.part, SSP);
  }
}
