import type { ClockEvent } from '../../sim/clock.js';
import type { Part } from '../../sim/part.js';
import type { Drive, Driver } from './net.js';

interface WaveformSource {
  /** The value at the clock's present tick. It depends on saved state alone. */
  value(): Drive;
  /** A later tick at or before which the value next changes; `Infinity` if it never will. */
  nextChange(): number;
}

/** Drives a pin from a formula, so that its edges cost events only while something listens. */
export class Waveform {
  private readonly edge: ClockEvent;

  constructor(
    part: Part,
    name: string,
    private readonly driver: Driver,
    private readonly source: WaveformSource,
  ) {
    this.edge = part.event(name, () => this.update());
    driver.computeWith(() => source.value());
    driver.watchedChanged.on(() => this.update());
    part.onReset(() => this.update());
    part.onRestore(() => {
      driver.restore(source.value());
      this.schedule();
    });
  }

  /** Call this whenever the formula's inputs change. */
  update(): void {
    // A driver that is cut off from its pin is updated when it is connected.
    if (this.driver.connected) this.driver.set(this.source.value());
    this.schedule();
  }

  private schedule(): void {
    const tick = this.driver.watched ? this.source.nextChange() : Infinity;
    if (tick !== Infinity) this.edge.background = !this.driver.mayWakeChip;
    if (tick !== this.edge.due) this.edge.at(tick);
  }
}
