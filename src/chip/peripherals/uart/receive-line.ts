import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import type { PortPin } from '../../pads/port-pin.js';
import { SampledPin } from '../sampled-pin.js';
import type { LineSettings } from './frame.js';
import type { Lin } from './lin.js';
import { bitTimeOf, DIVISOR_ZERO, lineSettingsOf } from './line-settings.js';
import { admit } from './multidrop.js';
import type { Receiver } from './receiver.js';
import { LSR, MCR, type UartValues } from './registers.js';
import { Sampler } from './sampler.js';
import type { Transmitter } from './transmitter.js';

interface Dependencies {
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  readonly lin: Lin;
  received(): void;
}

/** The way from RXD, or from the transmitter in loopback, to the receive FIFO. */
export class ReceiveLine {
  private readonly sampler: Sampler;
  private readonly loopbackEdge: ClockEvent;

  constructor(
    private readonly part: Part,
    private readonly values: UartValues,
    private readonly rxd: PortPin,
    private readonly uart: Dependencies,
  ) {
    const { receiver, lin } = uart;
    const frameTiming = part.assumption('uart-frame-timing');
    this.sampler = new Sampler(part, {
      settings: () => this.settings(),
      awaitsStart: () => (receiver.status & LSR.BI) !== 0,
      started: () => receiver.endBreak(),
      received: (character, start) => {
        if (rxd.wordsWatched && !(values.MCR & MCR.LB)) this.announce(character, start);
        lin.received(character);
        frameTiming.use();
        const admission = admit(character, values, part);
        if (admission !== 'drop') receiver.push(character, admission === 'announce');
        uart.received();
      },
    });
    this.loopbackEdge = part.event('loopback-edge', () => this.follow());
    new SampledPin(part, rxd, { changed: () => this.follow() });
  }

  /** Call this when the line may have changed. */
  follow(): void {
    if (!this.part.clock.running) return;
    const { sampler } = this;
    const { transmitter, receiver, lin } = this.uart;
    const looped = (this.values.MCR & MCR.LB) !== 0;
    this.loopbackEdge.at(looped ? transmitter.nextEdge : Infinity);
    const level = looped ? transmitter.level : this.rxd.input(1);
    if (level === sampler.level) return;
    sampler.setLevel(level);
    if (lin.timing && lin.timeEdge(level, sampler)) receiver.endBreak();
  }

  private announce(character: number, start: number): void {
    const { clock } = this.part;
    const cycles = (clock.ticks - start) * clock.period;
    this.rxd.carried.emit({ value: character & 0xff, bits: 8, cycles, damaged: character > 0xff });
  }

  private settings(): LineSettings | undefined {
    if (this.uart.lin.timing) return undefined;
    if (bitTimeOf(this.values) !== 0) return lineSettingsOf(this.values);
    this.part.warnOnce('divisor', `the UART cannot receive: ${DIVISOR_ZERO}`);
    return undefined;
  }
}
