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
  /** `changedAt` is the tick of the last edge. */
  private readonly state: { level: Level; changedAt: number };

  constructor(
    private readonly wiring: PeripheralWiring,
    pinPrefix: string,
    private readonly values: TimerValues,
    private readonly owner: InputOwner,
  ) {
    const { part, pin } = wiring;
    this.state = part.state('input', { level: 0, changedAt: -1 }, (is) => ({ level: is.level }));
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

  /** Whether the timer has the pin that it looks at. */
  get connected(): boolean {
    return this.pin.selected;
  }

  /** Call this when the settings change. A change of source is no edge. */
  update(): void {
    this.state.level = this.owner.wanted() ? this.level : 0;
    for (const source of this.sources) source.refresh();
  }

  checkSetUp(): void {
    const { part } = this.wiring;
    if (this.values.CTCR & CTCR.AUTO && this.sources.length === 1) {
      part.assume('timer-auto');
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
    this.checkRate();
    this.owner.edge(level);
  }

  /** The chip samples its input at each tick, so it cannot see two edges within one. */
  private checkRate(): void {
    const { part } = this.wiring;
    const { ticks } = part.clock;
    if (ticks === this.state.changedAt) {
      const mistake = `${this.pin.pad.name} changes faster than ${part.name} samples it`;
      const remedy = 'keep the input below half the system clock';
      part.warnOnce('input-rate', `${mistake}, so the chip would miss edges; ${remedy}`);
    }
    this.state.changedAt = ticks;
  }
}
