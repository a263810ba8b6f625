import type { Part } from '../../../sim/part.js';
import { bitOf } from '../../bits.js';
import type { Claim, Drive, Level } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import { Waveform } from '../../pads/waveform.js';
import type { Format } from './format.js';
import { clockOf, type Frame } from './frame.js';
import { CR1, type SspPort } from './port.js';
import { SSP } from './registers.js';
import { WordLink } from './word-link.js';

export interface MasterState {
  frame: Frame | null;
  /** The select lines frame a word: low, or for TI high. */
  framing: boolean;
  data: Level;
}

/** Drives the clock, the data and the selects from the master's state. */
export class MasterPins {
  private readonly sclk: Waveform;

  constructor(
    private readonly part: Part,
    private readonly port: SspPort,
    private readonly state: MasterState,
  ) {
    this.sclk = new Waveform(part, 'sclk', port.pins.clock.output, {
      value: () => this.clockLevel(),
      nextChange: () => this.nextFreeEdge(),
    });
  }

  get enabled(): boolean {
    return (this.port.control() & (CR1.SSE | CR1.MS)) === CR1.SSE;
  }

  get freeRunning(): boolean {
    return (this.port.control() & CR1.SCKON) !== 0 && this.enabled;
  }

  get format(): Format {
    return this.state.frame?.format ?? this.port.format();
  }

  driveAll(): void {
    const { port } = this;
    this.driveSelects();
    this.driveClock();
    if (!(port.control() & CR1.MS)) port.pins.transmit.output.set(this.state.data);
  }

  driveClock(): void {
    this.sclk.update();
  }

  setData(data: Level): void {
    if (data === this.state.data) return;
    this.state.data = data;
    this.port.pins.transmit.output.set(data);
  }

  setFraming(framing: boolean): void {
    if (framing === this.state.framing) return;
    this.state.framing = framing;
    this.driveSelects();
  }

  /** Claims the pins if it can, as a frame begins. None of them is driven from here until `unlink`. */
  link(claim: Claim): WordLink | undefined {
    const { port } = this;
    if (port.format().protocol === 'ti' || this.freeRunning) return undefined;
    return WordLink.open(port, this.state, this.chosenSelects, claim);
  }

  unlink(link: WordLink): void {
    const { clock, transmit, selects } = this.port.pins;
    const level = this.frameClock();
    link.close(level);
    clock.output.restore(level);
    transmit.output.restore(this.state.data);
    selects.forEach(({ output }, index) => output.restore(this.selectLevel(index)));
  }

  check({ protocol }: Format): void {
    if (this.port.control() & CR1.LBM) return;
    const { clock, transmit } = this.port.pins;
    clock.expectSelected('the SSP is sending');
    transmit.expectSelected('the SSP is sending');
    for (const pin of this.chosenSelects) {
      // Firmware may work a select as a GPIO output, to hold it across words.
      if (pin.gpio.value === 'z') pin.expectSelected('the SSP is sending');
    }
    if (protocol === 'ti' && this.chosen === 0) {
      const remedy = 'set bit 4 of SSP CR1 (FSS_SEL) for SSELA';
      this.part.warnOnce('no-frame', `the SSP sends TI frames with no frame pulse; ${remedy}`);
    }
  }

  private get chosen(): number {
    return (this.port.control() & CR1.FSS_SEL) >> SSP.registers.CR1.fields.FSS_SEL.lsb;
  }

  private get chosenSelects(): PortPin[] {
    const { chosen } = this;
    return this.port.pins.selects.filter((_, index) => bitOf(chosen, index));
  }

  private driveSelects(): void {
    const { selects } = this.port.pins;
    selects[0].pad.net.wiring.together(() => {
      for (let n = 0; n < selects.length; n++) selects[n].output.set(this.selectLevel(n));
    });
  }

  private selectLevel(index: number): Drive {
    if (this.port.control() & CR1.MS) return 'z';
    if (!bitOf(this.chosen, index)) return 1;
    return this.state.framing === (this.format.protocol === 'ti') ? 1 : 0;
  }

  private frameClock(): Level {
    const { frame } = this.state;
    return frame === null ? this.format.restingClock : clockOf(frame);
  }

  private clockLevel(): Drive {
    if (this.port.control() & CR1.MS) return 'z';
    if (!this.freeRunning) return this.frameClock();
    const { restingClock, bitTicks } = this.format;
    return (restingClock ^ Number(this.part.clock.ticks % bitTicks >= bitTicks >> 1)) as Level;
  }

  private nextFreeEdge(): number {
    if (!this.freeRunning) return Infinity;
    const { bitTicks } = this.format;
    const { ticks } = this.part.clock;
    const phase = ticks % bitTicks;
    return ticks - phase + (phase < bitTicks >> 1 ? bitTicks >> 1 : bitTicks);
  }
}
