import { Driver, type Level, Listener, type Net, type Reading, Strength } from './net.js';
import type { Overlay } from './overlay.js';

/** A pin of the package, as both the chip and the board see it. */
export class Pad {
  /** The chip's own pull, which anything on the board overrides. */
  readonly pull: Driver;
  /** The drivers that were attached through this pad, whatever it is wired to. */
  readonly drivers: Driver[] = [];
  /** Bus cycles. Only listeners that come later see them, so set it after the chip's own. */
  overlay: Overlay | undefined;

  constructor(
    /** As in the manual, such as `TXD_GPIO2_4`. */
    readonly name: string,
    public net: Net,
  ) {
    this.pull = this.attach('pull', Strength.Holder);
  }

  /** What the outside sees. */
  get reading(): Reading {
    return this.overlay === undefined ? this.net.reading : this.overlay.reading;
  }

  /** What logic sees. A floating or contended pin reads as 0. */
  get level(): Level {
    return this.net.level;
  }

  /** `name` appears in warnings and in saved state. A weak driver is a pull resistor. */
  driver(name: string, { weak = false } = {}): Driver {
    return this.attach(name, weak ? Strength.Resistor : Strength.Output);
  }

  /**
   * Calls back at every change of the reading, which need not change the level. It starts active.
   * Without `busCycles`, a pin of the external bus seems idle, and the bus keeps its speed.
   */
  listen(
    onChange: (reading: Reading) => void,
    { active = true, passive = false, busCycles = true } = {},
  ): Listener {
    const overlay = busCycles ? this.overlay : undefined;
    const listener = overlay?.listener(onChange, passive) ?? new Listener(this, onChange, passive);
    this.net.listeners.push(listener);
    listener.active = active;
    return listener;
  }

  /** Adds a driver of any strength. */
  attach(name: string, strength: Strength): Driver {
    const driver = new Driver(this, `${name} on ${this.name}`, strength);
    if (this.drivers.some((other) => other.name === driver.name)) {
      throw new Error(`${driver.name} is declared twice`);
    }
    this.drivers.push(driver);
    this.net.drivers.push(driver);
    return driver;
  }
}
