import { Emitter } from '../../sim/emitter.js';

export type Level = 0 | 1;
/** `z` lets go of the line. */
export type Drive = Level | 'z';
/** What a meter would show: `z` is floating and `x` is contention. */
export type Reading = Drive | 'x';

/** Each overrides those before it: the chip's own pull, a resistor on the board, an output. */
export enum Strength {
  Holder,
  Resistor,
  Output,
}

/** Hears changes on a pin while it is active. An inactive listener costs nothing. */
export class Listener {
  private listening = false;

  constructor(
    private readonly pad: { readonly net: Net },
    readonly hear: (reading: Reading) => void,
  ) {}

  get active(): boolean {
    return this.listening;
  }

  /** Not saved: set it again from your own state after a restore. */
  set active(active: boolean) {
    if (active === this.listening) return;
    const { net } = this.pad;
    // Catch up first, or the listener would hear an edge from before it began.
    if (active) net.refresh();
    this.listening = active;
    net.countListener(active ? 1 : -1);
  }
}

/** One thing that can drive a pin. What it drives is part of the saved state. */
export class Driver {
  value: Drive = 'z';
  /** False while a multiplexer cuts it off from the pin. */
  connected = true;
  /** Set by a driver that works out its value only when asked. See `Waveform`. */
  compute: (() => Drive) | undefined;
  /** Fires when `watched` may have changed. */
  readonly watchedChanged = new Emitter();

  constructor(
    private readonly pad: { readonly net: Net },
    readonly name: string,
    readonly strength: Strength,
  ) {}

  get weak(): boolean {
    return this.strength !== Strength.Output;
  }

  /** Whether anything hears the edges that it makes. */
  get watched(): boolean {
    return this.connected && this.pad.net.watched;
  }

  set(value: Drive): void {
    if (value === this.value) return;
    this.value = value;
    if (this.connected) this.pad.net.resolve();
  }

  /** Sets the value without telling listeners of an edge. */
  restore(value: Drive): void {
    this.value = value;
    this.pad.net.restore();
  }
}

/** A pin, or several that are wired together: its drivers, its listeners and the result. */
export class Net {
  readonly drivers: Driver[] = [];
  readonly listeners: Listener[] = [];
  private current: Reading = 'z';
  private activeListeners = 0;
  private resolving = false;

  constructor(private readonly contended: (drivers: readonly Driver[]) => void) {}

  get watched(): boolean {
    return this.activeListeners > 0;
  }

  get reading(): Reading {
    this.refresh();
    return this.current;
  }

  /** Brings computed drivers up to date. */
  refresh(): void {
    for (const driver of this.drivers) {
      if (driver.connected && driver.compute) return this.resolve();
    }
  }

  countListener(change: number): void {
    const was = this.watched;
    this.activeListeners += change;
    if (this.watched !== was) this.announceWatched();
  }

  announceWatched(): void {
    for (const driver of this.drivers) driver.watchedChanged.emit();
  }

  /** Takes over another net's drivers and listeners, once its pads point here. */
  absorb(other: Net): void {
    this.drivers.push(...other.drivers);
    this.resolve();
    this.listeners.push(...other.listeners);
    this.activeListeners += other.activeListeners;
    this.announceWatched();
    if (other.current === this.current) return;
    for (const listener of other.listeners) if (listener.active) listener.hear(this.current);
  }

  /** Works out the reading after a restore, without telling listeners of an edge. */
  restore(): void {
    this.compute();
    this.current = this.combine();
  }

  resolve(): void {
    if (this.resolving) return;
    this.resolving = true;
    try {
      // A listener may drive the net it hears. Each listener hears each change in turn, and a loop
      // with no delay in it is cut short.
      for (let round = 0; round < 8; round++) {
        this.compute();
        const reading = this.combine();
        if (reading === this.current) break;
        this.current = reading;
        if (reading === 'x') this.contended(this.drivers.filter(isDriving));
        for (const listener of this.listeners) if (listener.active) listener.hear(reading);
      }
    } finally {
      this.resolving = false;
    }
  }

  private compute(): void {
    for (const driver of this.drivers) {
      if (driver.connected && driver.compute) driver.value = driver.compute();
    }
  }

  private combine(): Reading {
    let reading: Reading = 'z';
    let strongest = -1;
    for (const { connected, value, strength } of this.drivers) {
      if (!connected || value === 'z' || strength < strongest) continue;
      // Pulls that oppose each other harm nothing, but leave the level undecided.
      if (strength > strongest) reading = value;
      else if (value !== reading) reading = strength === Strength.Output ? 'x' : 'z';
      strongest = strength;
    }
    return reading;
  }
}

function isDriving(driver: Driver): boolean {
  return driver.connected && driver.value !== 'z';
}
