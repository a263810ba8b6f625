import type { Part } from '../../../sim/part.js';
import type { PortPin } from '../../pads/port-pin.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import { DEBUG_PINS, IOCON, PIN_FIELDS } from './registers.js';

const { FUNC, PUEN, PDEN } = masksOf({ fields: PIN_FIELDS });

/** Gives each port pin to its GPIO port or its peripheral, and switches its pulls. */
export class Iocon {
  readonly registers: RegisterFile;

  constructor(
    private readonly part: Part,
    pins: readonly PortPin[],
  ) {
    const hooks = pins.map((pin) => [pin.pad.name, { afterWrite: () => this.apply(pin) }] as const);
    this.registers = new RegisterFile(part, IOCON, Object.fromEntries(hooks));
    part.onReset(() => pins.forEach((pin) => this.apply(pin)));
  }

  private apply(pin: PortPin): void {
    const { name, pull, net } = pin.pad;
    const value = this.registers.values[name];
    const pulls = value & (PUEN | PDEN);
    if (pulls === (PUEN | PDEN)) {
      const effect = 'which wastes current and leaves the level undecided';
      this.part.assume('pad-both-pulls');
      this.part.warn('pulls', `${name} has both its pulls on, ${effect}; clear PUEN or PDEN`);
    }
    if (!(value & FUNC) && DEBUG_PINS.includes(pin.functionName)) {
      const effect = 'so a real probe would lose the chip until the next reset';
      this.part.warn('debug-pins', `${name} is now a GPIO pin, ${effect}; leave FUNC set`);
    }
    net.wiring.together(() => {
      pin.select((value & FUNC) !== 0);
      pull.set(pulls === PUEN ? 1 : pulls === PDEN ? 0 : 'z');
    });
  }
}
