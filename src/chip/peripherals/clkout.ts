import type { Part } from '../../sim/part.js';
import type { Driver, Level } from '../pads/net.js';
import type { Pad } from '../pads/pad.js';
import { Waveform } from '../pads/waveform.js';
import type { Syscon } from './syscon/syscon.js';

/** The CLKOUT pin: low and then high in each period, counted from the write to CLKOUTDIV. */
export class Clkout {
  private readonly state: { divisor: number; start: number };
  private readonly driver: Driver;

  constructor(
    private readonly part: Part,
    pad: Pad,
    syscon: Syscon,
  ) {
    this.state = part.state('state', { divisor: 0, start: 0 }, (is) => ({
      divisor: is.integer(0, 2 ** 32),
      start: is.past,
    }));
    this.driver = pad.driver('the clock generator');
    const waveform = new Waveform(part, 'edge', this.driver, {
      value: () => this.level(),
      nextChange: () => this.nextEdge(),
    });
    syscon.clkoutChanged.on(() => {
      const divisor = syscon.registers.values.CLKOUTDIV;
      if (divisor === this.state.divisor) return;
      part.assume(divisor === 0 ? 'clkout-stopped' : 'clkout-shape');
      Object.assign(this.state, { divisor, start: part.clock.ticks });
      waveform.update();
      this.checkRate();
    });
    this.driver.watchedChanged.on(() => this.checkRate());
    part.clock.changed.on(() => {
      if (this.state.divisor !== 0 && !part.clock.running) part.assume('clkout-stopped');
    });
  }

  /** An edge needs a tick of its own, so dividing by 1 looks like dividing by 2. */
  private get period(): number {
    return Math.max(2, this.state.divisor);
  }

  private get lowTicks(): number {
    return Math.ceil(this.period / 2);
  }

  private get phase(): number {
    return (this.part.clock.ticks - this.state.start) % this.period;
  }

  private level(): Level {
    return this.state.divisor !== 0 && this.phase >= this.lowTicks ? 1 : 0;
  }

  private nextEdge(): number {
    if (this.state.divisor === 0) return Infinity;
    const { phase, lowTicks } = this;
    return this.part.clock.ticks - phase + (phase < lowTicks ? lowTicks : this.period);
  }

  private checkRate(): void {
    if (this.state.divisor !== 1 || !this.driver.watched) return;
    this.part.warnOnce(
      'undivided',
      'CLKOUT runs at half its true rate here, because time passes in whole cycles; a CLKOUTDIV of 2 or more is exact',
    );
  }
}
