import { bitOf } from '../../bits.js';
import type { PortPin } from '../../pads/port-pin.js';
import { Waveform } from '../../pads/waveform.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { Count } from './count.js';
import type { Counter } from './counter.js';
import { CHANNELS, type TimerValues } from './registers.js';

/** MOCR's X01 and X23, with the lower channel of the pair that each combines. */
const PAIRS = [
  { enable: 0x10, channel: 0 },
  { enable: 0x20, channel: 2 },
];

/** A timer's four match pins. */
export class Outputs {
  private readonly name: string;
  private readonly pins: PortPin[];
  private readonly waveforms: Waveform[];

  constructor(
    { part, pin }: PeripheralWiring,
    pinPrefix: string,
    private readonly values: TimerValues,
    private readonly counter: Counter,
  ) {
    this.name = part.name;
    this.pins = CHANNELS.map((n) => pin(`${pinPrefix}MAT${n}`));
    this.waveforms = this.pins.map(({ output }, n) => {
      const level = (count: Count): 0 | 1 => bitOf(this.levels(count), n);
      return new Waveform(part, `match${n}`, output, {
        value: () => level(counter.now),
        nextChange: () => counter.nextChange(level),
      });
    });
  }

  /** A bit for each pin. */
  levels({ external, pwm }: Count): number {
    const { PWMC, MOCR } = this.values;
    let levels = (pwm & PWMC) | (external & ~PWMC);
    for (const { enable, channel } of PAIRS) {
      if (MOCR & enable) levels ^= (((levels >> (channel + 1)) & 1) | 2) << channel;
    }
    return (levels ^ MOCR) & 0xf;
  }

  update(): void {
    for (const waveform of this.waveforms) waveform.update();
  }

  /** The channels that firmware has set up to shape an output. */
  get meant(): number {
    const { clear, set, reset } = this.counter.rules;
    const used = this.values.PWMC | clear | set;
    // Beside other outputs, the channel that sets the period is seldom meant to be one.
    return used & (~reset | this.selected) || used;
  }

  /** Warns of each channel that is set up as an output but does not have its pin. */
  checkPins(): void {
    let { meant } = this;
    for (const { enable, channel } of PAIRS) {
      // Both channels of a combined pair show on its lower pin, and either pin is a use of them.
      const pair = 3 << channel;
      if (!(this.values.MOCR & enable) || !(meant & pair)) continue;
      meant = (meant & ~pair) | (this.selected & pair ? 0 : 1 << channel);
    }
    this.pins.forEach((pin, n) => {
      if ((meant >> n) & 1) pin.expectSelected(`${this.name} drives match output ${n}`);
    });
  }

  private get selected(): number {
    return this.pins.reduce((all, pin, n) => all | (Number(pin.selected) << n), 0);
  }
}
