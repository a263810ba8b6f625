import type { Simulation } from '../../sim/simulation.js';
import { type Drive, type Driver, Net } from './net.js';
import { Pad } from './pad.js';
import {
  DEDICATED_PINS,
  gpioName,
  PIN_FUNCTIONS,
  PINS_PER_PORT,
  PORT_PIN_NAMES,
} from './pinout.js';
import { PortPin } from './port-pin.js';
import { Wiring } from './wiring.js';
import type { WordSlave } from './word-slave.js';

interface SavedPads {
  readonly drives: Partial<Record<string, Drive>>;
  readonly functions: readonly string[];
}

/** Every pin of the package. */
export class Pads {
  readonly all: Pad[] = [];
  /** From GPIO0_0 to GPIO7_5. */
  readonly portPins: readonly PortPin[];
  readonly dedicated = {} as Record<keyof typeof DEDICATED_PINS, Pad>;
  /** The devices on SCLK, MOSI and MISO. Each adds itself. */
  readonly spiSlaves: WordSlave[] = [];
  readonly wiring: Wiring;
  private readonly byName = new Map<string, Pad>();

  constructor(private readonly sim: Simulation) {
    this.wiring = new Wiring(sim);
    this.portPins = PIN_FUNCTIONS.map((name, index) => {
      const pad = this.add(PORT_PIN_NAMES[index], name, gpioName(index));
      return new PortPin(pad, name, sim.warnings);
    });
    for (const name of Object.keys(DEDICATED_PINS) as (keyof typeof DEDICATED_PINS)[]) {
      this.dedicated[name] = this.add(name);
      this.dedicated[name].pull.set(DEDICATED_PINS[name]);
    }
    sim.state.declareEntry('pads', {
      save: () => this.save(),
      restore: (saved) => this.restore(saved),
      shape: (is) => ({ drives: is.dictionary(is.level), functions: is.list(is.text(), 256) }),
    });
    // Waveforms need all state back. This comes before any part starts to listen again, so that
    // none of them takes the jump for an edge.
    sim.state.restored.on(() => this.all.forEach((pad) => pad.net.restore()));
  }

  /** By its full name, its function or its GPIO name, in any letter case. */
  find(name: string): Pad | undefined {
    return this.byName.get(name.toUpperCase());
  }

  /** The port pin that has this function, such as `TXD`. */
  function(name: string): PortPin {
    const pin = this.portPins.find(({ functionName }) => functionName === name);
    if (pin === undefined) throw new Error(`no pin has the function ${name}`);
    return pin;
  }

  port(number: number): readonly PortPin[] {
    return this.portPins.slice(number * PINS_PER_PORT, (number + 1) * PINS_PER_PORT);
  }

  /** Joins two pins for good. Do it while building the board. */
  wire(a: Pad, b: Pad): void {
    const [kept, merged] = [a.net, b.net];
    if (kept === merged) return;
    kept.release();
    merged.release();
    for (const pad of this.all) if (pad.net === merged) pad.net = kept;
    kept.absorb(merged);
  }

  private add(name: string, ...aliases: string[]): Pad {
    const pad = new Pad(
      name,
      new Net(this.wiring, (drivers) => this.warnOfContention(name, drivers)),
    );
    for (const alias of [name, ...aliases]) this.byName.set(alias.toUpperCase(), pad);
    this.all.push(pad);
    return pad;
  }

  private warnOfContention(pin: string, drivers: readonly Driver[]): void {
    const fight = drivers.map(({ name, value }) => `${name} drives ${value}`);
    const message = `contention: ${fight.join(' while ')}; make one of them an input`;
    this.sim.warnings.warn(`contention.${pin}`, message, 1);
  }

  private save(): SavedPads {
    const drives: Record<string, Drive> = {};
    for (const pad of this.all) {
      for (const { name, value, computed } of pad.drivers) {
        if (value !== 'z' && !computed) drives[name] = value;
      }
    }
    const functions = this.portPins.filter((pin) => pin.selected).map((pin) => pin.functionName);
    return { drives, functions };
  }

  private restore({ drives, functions }: SavedPads): void {
    for (const pin of this.portPins) pin.connect(functions.includes(pin.functionName));
    for (const pad of this.all) {
      for (const driver of pad.drivers) driver.value = drives[driver.name] ?? 'z';
    }
  }
}
