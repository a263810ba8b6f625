import { hex } from '../../../formats/hex.js';
import type { Part } from '../../../sim/part.js';
import { LCR, RS485CTRL, type UartValues } from './registers.js';
import { PARITY_ERROR } from './sampler.js';

/** `announce` stores the character, and raises the receive interrupt whatever the trigger level. */
type Admission = 'drop' | 'store' | 'announce';

/** RS-485 addressing: says whether a character goes into the FIFO, and lets it switch RXDIS. */
export function admit(character: number, values: UartValues, part: Part): Admission {
  const control = values.RS485CTRL;
  const multidrop = (control & RS485CTRL.NMMEN) !== 0;
  if (multidrop && !(values.LCR & LCR.PES)) {
    const remedy = 'set PES, EPS and SPS in UART LCR';
    part.warnOnce('multidrop', `RS-485 multidrop sees no address without parity; ${remedy}`);
  }
  if (!multidrop || !(character & PARITY_ERROR)) {
    return control & RS485CTRL.RXDIS ? 'drop' : 'store';
  }

  const address = character & 0xff;
  const ours = address === values.RS485ADDR;
  if (ours) values.RS485CTRL &= ~RS485CTRL.RXDIS;
  if (control & RS485CTRL.AADEN) {
    if (!ours) values.RS485CTRL |= RS485CTRL.RXDIS;
    return ours ? 'announce' : 'drop';
  }

  part.assume('uart-multidrop');
  // On NXP's parts firmware is given every address, and has no need to set its own.
  if (!ours && values.RS485ADDR === 0) {
    const ruling = 'multidrop stores only a match (the assumed ruling uart-multidrop)';
    const remedy = 'write the address of this node to UART RS485ADDR';
    part.warnOnce('address', `the address ${hex(address, 2)} is dropped: ${ruling}; ${remedy}`);
  }
  return ours ? 'store' : 'drop';
}
