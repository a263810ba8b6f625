import { Emitter } from '../../sim/emitter.js';
import { type Driver, type Level, Listener, type Net, type Reading, Strength } from './net.js';

interface Subscription {
  readonly onChange: (reading: Reading) => void;
  readonly passive: boolean;
}

/**
 * Levels that the outside sees on a pin in place of one driver's, and the chip's own logic does
 * not. They can therefore be left out while no one looks, without changing what firmware sees.
 */
export class Overlay {
  /** Fires when a listener starts or stops. */
  readonly listenersChanged = new Emitter();
  private shown: Reading | undefined;
  private active: readonly Subscription[] = [];

  constructor(
    private readonly pad: { readonly net: Net },
    private readonly replaces: Driver,
  ) {}

  get reading(): Reading {
    return this.shown ?? this.pad.net.reading;
  }

  get watched(): boolean {
    return this.active.length > 0;
  }

  get mayWakeChip(): boolean {
    return this.active.some(({ passive }) => !passive);
  }

  /** Makes a listener for the pin's net that follows the overlay too. */
  listener(onChange: (reading: Reading) => void, passive: boolean): Listener {
    const subscription = { onChange, passive };
    const onNetChange = (reading: Reading): void => {
      if (this.shown === undefined) onChange(reading);
    };
    return new Listener(this.pad, onNetChange, passive, (active) => {
      const others = this.active.filter((other) => other !== subscription);
      this.active = active ? [...others, subscription] : others;
      this.listenersChanged.emit();
    });
  }

  /** Shows a level, or else the net. If the reading changes it gives true: then call `notify`. */
  set(level: Level | undefined): boolean {
    const before = this.reading;
    this.shown = level !== undefined && this.isOpposed(level) ? 'x' : level;
    return this.reading !== before;
  }

  notify(): void {
    const { reading } = this;
    for (const { onChange } of this.active) onChange(reading);
  }

  private isOpposed(level: Level): boolean {
    return this.pad.net.drivers.some((driver) => {
      const drives = driver.strength === Strength.Output && driver.vote !== 0;
      return drives && driver !== this.replaces && driver.value !== level;
    });
  }
}
