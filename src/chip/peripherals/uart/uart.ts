import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { UART } from './registers.js';
import type { Timer } from '../timer/timer.js';

export class Uart {
  readonly registers: RegisterFile;

  constructor(
    wiring: PeripheralWiring,
    readonly timer32a: Timer,
  ) {
    this.registers = new RegisterFile(wiring.part, UART);
  }
}
