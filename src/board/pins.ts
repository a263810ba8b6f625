import type { Chip } from '../chip/chip.js';
import type { Driver } from '../chip/pads/net.js';
import type { Pad } from '../chip/pads/pad.js';
import { DEDICATED_PINS, PORT_PIN_NAMES } from '../chip/pads/pinout.js';
import type { TimedChannel } from '../sim/inputs.js';
import type { Shape, Shapes } from '../sim/shapes.js';
import { pinName } from './names.js';
import type { PinStimulus } from './stimulus.js';

const pinShape = (is: Shapes): Shape =>
  is.record({
    action: is.oneOf('drive', 'pull', 'release'),
    pin: is.oneOf(...PORT_PIN_NAMES, ...Object.keys(DEDICATED_PINS)),
    level: is.optional(is.level),
  });

/** A switch and a pull resistor on every pin, and the wires between pins. */
export class BoardPins {
  readonly input: TimedChannel<PinStimulus>;
  private readonly pins = new Map<string, { pad: Pad; output: Driver; resistor: Driver }>();

  constructor(private readonly chip: Chip) {
    for (const pad of chip.pads.all) {
      const resistor = pad.driver("the board's resistor", { weak: true });
      this.pins.set(pad.name, { pad, output: pad.driver('the board'), resistor });
    }
    this.input = chip.sim.inputs.timedChannel('board.pin', pinShape, (stimulus) =>
      this.apply(stimulus),
    );
  }

  /** Joins pins for good. Do it while building the board. */
  wire(names: readonly string[]): void {
    const [first, ...others] = names.map((name) => this.find(name).pad);
    for (const other of others) this.chip.pads.wire(first, other);
  }

  /** What the board does to a pin now, as the stimulus that would bring that about. */
  stimulusOn(pin: string): PinStimulus {
    const { output, resistor } = this.find(pin);
    if (output.value !== 'z') return { action: 'drive', pin, level: output.value };
    if (resistor.value !== 'z') return { action: 'pull', pin, level: resistor.value };
    return { action: 'release', pin };
  }

  private apply(stimulus: PinStimulus): void {
    const { output, resistor } = this.find(stimulus.pin);
    // In this order the pin never floats between its old level and its new one.
    if (stimulus.action === 'drive') output.set(stimulus.level);
    resistor.set(stimulus.action === 'pull' ? stimulus.level : 'z');
    if (stimulus.action !== 'drive') output.set('z');
  }

  private find(name: string): { pad: Pad; output: Driver; resistor: Driver } {
    const pin = this.pins.get(pinName(name));
    if (pin === undefined) throw new Error(`the package has no pin ${name}`);
    return pin;
  }
}
