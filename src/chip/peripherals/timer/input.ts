import type { Level } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { PeripheralWiring } from '../peripheral.js';
import { SampledPin } from '../sampled-pin.js';
import { CTCR, type TimerValues } from './registers.js';

interface InputOwner {
  /** Whether edges are counted or captured just now. */
  wanted(): boolean;
  edge(level: Level): void;
}

/** A timer's one input: its capture pin or, on TIMER32A, RXD. */
export class Input {
  private readonly sources: SampledPin[];
  private readonly state: { level: Level };

  constructor(
    private readonly wiring: PeripheralWiring,
    pinPrefix: string,
    private readonly values: TimerValues,
    private readonly owner: InputOwner,
  ) {
    const { part, pin } = wiring;
    this.state = part.state('input', { level: 0 }, (is) => ({ level: is.level }));
    const names = [`${pinPrefix}CAP0`, ...(pinPrefix === 'T32A' ? ['RXD'] : [])];
    this.sources = names.map(pin).map((source) => {
      return new SampledPin(part, source, {
        wanted: () => source === this.pin && owner.wanted(),
        changed: () => this.onPinChange(),
        reconnected: () => this.update(),
      });
    });
  }

  get level(): Level {
    return this.pin.input(0);
  }

  /** Call this when the settings change. A change of source is no edge. */
  update(): void {
    this.state.level = this.owner.wanted() ? this.level : 0;
    for (const source of this.sources) source.refresh();
  }

  checkSetUp(): void {
    const { part } = this.wiring;
    if (this.values.CTCR & CTCR.AUTO && this.sources.length === 1) {
      part.warn('auto', `AUTO in ${part.name} CTCR does nothing; only TIMER32A can watch RXD`);
    }
    if (this.owner.wanted()) this.pin.expectSelected(`${part.name} waits for edges`);
  }

  private get pin(): PortPin {
    return this.sources[this.values.CTCR & CTCR.AUTO ? this.sources.length - 1 : 0].pin;
  }

  private onPinChange(): void {
    const { level } = this;
    if (level === this.state.level) return;
    this.state.level = level;
    this.owner.edge(level);
  }
}
