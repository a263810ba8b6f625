import type { Part } from '../../../sim/part.js';
import type { PortPin } from '../../pads/port-pin.js';

/** Calls back when an input may have changed. While GPIO has the pin, its edges cost nothing. */
export function followInput(part: Part, pin: PortPin, changed: () => void): void {
  const listener = pin.pad.listen(changed, { active: false });
  part.onRestore(() => (listener.active = pin.selected));
  pin.switched.on(() => {
    listener.active = pin.selected;
    changed();
  });
}
