import type { Part } from '../../sim/part.js';
import type { Listener } from '../pads/net.js';
import type { PortPin } from '../pads/port-pin.js';

interface Sampling {
  /** Whether the block's settings make it look at the pin. Always, if absent. */
  wanted?(): boolean;
  /** The level may have changed. */
  changed(): void;
  /** The block's clock or the pin's multiplexer has changed. `changed`, if absent. */
  reconnected?(): void;
}

/** A peripheral's input. Its edges cost events only while the block could notice them. */
export class SampledPin {
  private readonly listener: Listener;

  constructor(
    private readonly part: Part,
    readonly pin: PortPin,
    private readonly sampling: Sampling,
  ) {
    // While state is being restored, the listener may still be active for the old state.
    this.listener = pin.pad.listen(() => this.sampled && sampling.changed(), { active: false });
    const reconnect = (): void => {
      this.refresh();
      if (sampling.reconnected) sampling.reconnected();
      else if (part.clock.running) sampling.changed();
    };
    pin.switched.on(reconnect);
    part.clock.changed.on(reconnect);
    part.onReset(() => this.refresh());
    part.onRestore(() => this.refresh());
  }

  /** Call this when `wanted` may have changed. */
  refresh(): void {
    this.listener.active = this.sampled;
  }

  private get sampled(): boolean {
    return this.pin.selected && this.part.clock.running && (this.sampling.wanted?.() ?? true);
  }
}
