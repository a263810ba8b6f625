import { Emitter } from '../../sim/emitter.js';
import type { Warnings } from '../../sim/warnings.js';
import type { Driver, Level, Listener } from './net.js';
import type { Pad } from './pad.js';

/** A byte of the UART or a word of the SSP, which has just ended. */
export interface CarriedWord {
  readonly value: number;
  readonly bits: number;
  /** How long ago it began, in crystal cycles. */
  readonly cycles: number;
  /** Set for a break, and for a parity or framing error. */
  readonly damaged?: boolean;
}

/** A pad that IOCON gives either to a GPIO port or to a peripheral, its function. */
export class PortPin {
  /** The GPIO port's output. It reaches the pad while the function is not selected. */
  readonly gpio: Driver;
  /** The peripheral's output. It reaches the pad while the function is selected. */
  readonly output: Driver;
  /** Fires after IOCON switches the pin. */
  readonly switched = new Emitter();
  /** For a logic analyser. The SSP fires it only while its clock pin has a listener. */
  readonly carried = new Emitter<CarriedWord>();
  /** Whether firmware has ever read this pin apart from the rest of its port. It is not saved. */
  singledOut = false;

  constructor(
    readonly pad: Pad,
    /** Such as `TXD`. */
    readonly functionName: string,
    private readonly warnings: Warnings,
  ) {
    this.gpio = pad.driver('GPIO');
    this.output = pad.driver(functionName);
    this.connect(false);
  }

  /** Whether the peripheral has the pin. */
  get selected(): boolean {
    return this.output.connected;
  }

  /** True if the edges of the peripheral's output would reach no listener and cause no contention. */
  get isUnseen(): boolean {
    const { net } = this.pad;
    return !this.selected || (!net.watched && net.isSoleOutput(this.output));
  }

  /** What the peripheral sees: the pad, or `idle` while GPIO has the pin. */
  input(idle: Level): Level {
    return this.selected ? this.pad.level : idle;
  }

  /** Calls back whenever `input` may have changed, while the listener is active. */
  listen(changed: () => void, options?: { active?: boolean }): Listener {
    const listener = this.pad.listen(() => {
      if (this.selected) changed();
    }, options);
    this.switched.on(() => {
      if (listener.active) changed();
    });
    return listener;
  }

  /** Whether `carried` is worth firing. */
  get wordsWatched(): boolean {
    return this.carried.hasListeners && this.selected;
  }

  /** Warns if GPIO has the pin. `doing` is such as "the UART is sending". */
  expectSelected(doing: string): void {
    if (this.selected) return;
    const { name } = this.pad;
    const message = `${doing}, but ${name} is still a GPIO pin; set FUNC in IOCON ${name}`;
    this.warnings.warn(`IOCON.${name}`, message, 1);
  }

  select(selected: boolean): void {
    if (selected === this.selected) return;
    this.pad.net.release();
    this.connect(selected);
    this.output.watchedChanged.emit();
    this.pad.net.resolve();
    this.switched.emit();
  }

  /** Sets the multiplexer with no other effect, as a restore needs. */
  connect(selected: boolean): void {
    this.output.connected = selected;
    this.gpio.connected = !selected;
  }
}
