import { RegisterFile } from '../../registers/register-file.js';
import type { PeripheralWiring } from '../peripheral.js';
import { timerSpec } from './registers.js';

export class Timer {
  readonly registers: RegisterFile;

  /** `pinPrefix` is such as `T16A`. */
  constructor(
    wiring: PeripheralWiring,
    width: 16 | 32,
    readonly pinPrefix: string,
  ) {
    this.registers = new RegisterFile(wiring.part, timerSpec(width));
  }
}
