import type { Clock, ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import { lowestBit } from '../../bits.js';
import type { Listener } from '../../pads/net.js';
import type { Pad } from '../../pads/pad.js';

interface SamplerState {
  running: boolean;
  /** The pins whose changes are reported to the port. */
  wanted: number;
  /** Up to date for the wanted pins. While the clock is stopped, every pin as it last was. */
  levels: number;
  /** The wanted pins at the last sample. */
  sampled: number;
}

/**
 * Samples a port's pins at each tick of its clock, at the cost of an event only for a tick that
 * follows a change on a wanted pin. A pulse that spans no tick is not seen.
 */
export class Sampler {
  private readonly clock: Clock;
  private readonly state: SamplerState;
  private readonly next: ClockEvent;
  private readonly listeners: readonly Listener[];

  constructor(
    part: Part,
    private readonly pads: readonly Pad[],
    private readonly onSample: (levels: number, previous: number) => void,
  ) {
    this.clock = part.clock;
    this.state = part.state('sampler', { running: true, wanted: 0, levels: 0, sampled: 0 });
    this.next = part.event('sample', () => this.sample());
    this.listeners = pads.map((pad, index) => {
      return pad.listen(() => this.onPinChange(1 << index, pad.level === 1), {
        active: false,
      });
    });
    this.clock.changed.on(() => this.followClock());
    part.onReset(() => this.listen());
    part.onRestore(() => this.listen());
  }

  /** The levels of the pins in `mask`, as the port sees them. */
  read(mask: number): number {
    const { running, wanted, levels } = this.state;
    if (!running) return levels & mask;
    return (levels & mask & wanted) | this.measure(mask & ~wanted);
  }

  /** A change from before the pin was wanted does not count as an edge. */
  want(pins: number): void {
    const { state } = this;
    if (pins === state.wanted) return;
    const added = pins & ~state.wanted;
    const levels = this.measure(added);
    state.levels = (state.levels & ~added) | levels;
    state.sampled = (state.sampled & ~added) | levels;
    state.wanted = pins;
    this.listen();
  }

  /** Takes the next sample even if no pin changes. */
  request(): void {
    if (!this.next.pending) this.next.after(1);
  }

  private onPinChange(bit: number, high: boolean): void {
    // A sample that is due in this very cycle shows the pins as they were before it.
    if (this.next.due <= this.clock.ticks) {
      this.next.cancel();
      this.sample();
    }
    const { state } = this;
    state.levels = high ? state.levels | bit : state.levels & ~bit;
    if ((state.levels ^ state.sampled) & state.wanted) this.request();
  }

  private sample(): void {
    const { levels, sampled } = this.state;
    this.state.sampled = levels;
    this.onSample(levels, sampled);
  }

  private followClock(): void {
    const { state } = this;
    if (state.running === this.clock.running) return;
    state.running = this.clock.running;
    this.listen();
    state.levels = this.measure(2 ** this.pads.length - 1);
    if ((state.levels ^ state.sampled) & state.wanted) this.request();
  }

  private listen(): void {
    const { state, listeners } = this;
    for (let index = 0; index < listeners.length; index++) {
      listeners[index].active = state.running && ((state.wanted >> index) & 1) === 1;
    }
  }

  private measure(mask: number): number {
    let levels = 0;
    for (let rest = mask; rest !== 0; rest &= rest - 1) {
      const index = lowestBit(rest);
      levels |= this.pads[index].level << index;
    }
    return levels;
  }
}
