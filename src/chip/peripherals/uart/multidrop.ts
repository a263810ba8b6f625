import type { Part } from '../../../sim/part.js';
import { LCR, RS485CTRL, type UartValues } from './registers.js';
import { PARITY_ERROR } from './sampler.js';

/** RS-485 addressing: says whether a character goes into the FIFO, and lets it switch RXDIS. */
export function admit(character: number, values: UartValues, part: Part): boolean {
  const control = values.RS485CTRL;
  const multidrop = (control & RS485CTRL.NMMEN) !== 0;
  if (multidrop && !(values.LCR & LCR.PES)) {
    const remedy = 'set PES, EPS and SPS in UART LCR';
    part.warnOnce('multidrop', `RS-485 multidrop sees no address without parity; ${remedy}`);
  }
  if (!multidrop || !(character & PARITY_ERROR)) return !(control & RS485CTRL.RXDIS);
  if (!(control & RS485CTRL.AADEN)) return true;

  const ours = (character & 0xff) === values.RS485ADDR;
  values.RS485CTRL = ours ? control & ~RS485CTRL.RXDIS : control | RS485CTRL.RXDIS;
  return ours;
}
