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
    const latch = { selected: () => (this.registers.values.LCR & 0x80) !== 0 };
    const normal = { selected: () => !latch.selected() };
    const hooks = { DLL: latch, DLM: latch, RBR: normal, THR: normal, IE: normal };
    this.registers = new RegisterFile(wiring.part, UART, hooks);
  }
}
