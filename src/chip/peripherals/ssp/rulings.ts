import type { Part } from '../../../sim/part.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { Format } from './format.js';
import { CR1, type SspPort } from './port.js';

/** Notes the assumed rulings that frames depend on, once for each change of the settings. */
export function assumeFrames(
  part: Part,
  { clock, receive, transmit, selects }: SspPort['pins'],
  control: number,
  { protocol }: Format,
): void {
  const selected = (pin: PortPin): boolean => pin.selected;
  const looped = (control & CR1.LBM) !== 0;
  if (looped && [clock, transmit].some(selected)) part.assume('ssp-loopback-pins');
  if (!looped && !receive.selected) part.assume('ssp-unrouted-input');
  if (control & CR1.MS) {
    if (transmit.selected) part.assume('ssp-idle-outputs');
    if (protocol === 'microwire') part.assume('ssp-microwire-slave');
    return;
  }
  part.assume('ssp-word-gap');
  if (control & CR1.SCKON) part.assume('ssp-sckon');
  const leftOut = selects.some((pin, n) => pin.selected && !(control & (0x10 << n)));
  if (leftOut || (protocol !== 'spi' && selects.some(selected))) part.assume('ssp-selects');
}
