import type { Clock, ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import type { Shape, Shapes } from '../../../sim/shapes.js';
import { bitOf, lowBits } from '../../bits.js';
import type { Drive, Level } from '../../pads/net.js';
import { Waveform } from '../../pads/waveform.js';
import { type Format, formatShape, MICROWIRE_CONTROL_BITS } from './format.js';
import { CR1, type SspPort } from './port.js';
import { SSP } from './registers.js';

/**
 * A frame goes in steps of half a bit. Step 0 selects the slave, each clock pulse takes two more,
 * and the step after the last edge deselects it.
 */
interface Frame {
  readonly format: Format;
  /** The tick of step 0. */
  readonly start: number;
  step: number;
  /** One bit for each clock pulse, the first highest. */
  readonly outgoing: number;
  incoming: number;
  /** TI: the word whose frame pulse overlaps this word's last bit. */
  chained: number | null;
}

const frameShape = (is: Shapes): Shape =>
  is.record({
    format: formatShape(is),
    start: is.time,
    step: is.integer(-8, 255),
    outgoing: is.word,
    incoming: is.word,
    chained: is.nullable(is.anyInteger),
  });

interface MasterState {
  frame: Frame | null;
  /** The select lines frame a word: low, or for TI high. */
  framing: boolean;
  data: Level;
}

/** TI's frame pulse is over at this step. */
const FIRST_TI_DATA_STEP = 3;

/** Makes the clock and the selects, and shifts words out and in. */
export class SspMaster {
  private readonly clock: Clock;
  private readonly state: MasterState;
  private readonly next: ClockEvent;
  private readonly sclk: Waveform;

  constructor(
    private readonly part: Part,
    private readonly port: SspPort,
  ) {
    this.clock = part.clock;
    const initial: MasterState = { frame: null, framing: false, data: 0 };
    this.state = part.state('master', initial, (is) => ({
      frame: is.nullable(frameShape(is)),
      data: is.level,
    }));
    // Declared before the waveform's event, so that a step decides the order within its cycle.
    this.next = part.event('step', () => this.advance());
    this.sclk = new Waveform(part, 'sclk', port.pins.clock.output, {
      value: () => this.clockLevel(),
      nextChange: () => this.nextFreeEdge(),
    });
  }

  get busy(): boolean {
    return this.state.frame !== null;
  }

  /** Call this after any change of the settings. */
  configure(): void {
    const { state, port } = this;
    if (!this.enabled) {
      this.next.cancel();
      state.frame = null;
      state.framing = false;
    }
    this.driveSelects();
    this.sclk.update();
    if (!(port.control() & CR1.MS)) port.pins.transmit.output.set(state.data);
    this.wake();
  }

  /** Call this when there may be a word to send. */
  wake(): void {
    if (!this.enabled || this.next.pending || this.port.waiting() === undefined) return;
    this.next.at(this.startAtOrAfter(this.clock.ticks + 1));
  }

  private get enabled(): boolean {
    return (this.port.control() & (CR1.SSE | CR1.MS)) === CR1.SSE;
  }

  private get freeRunning(): boolean {
    return (this.port.control() & CR1.SCKON) !== 0 && this.enabled;
  }

  private get format(): Format {
    return this.state.frame?.format ?? this.port.format();
  }

  /** A frame keeps in phase with a clock that never stops. */
  private startAtOrAfter(tick: number): number {
    const { bitTicks } = this.format;
    return this.freeRunning ? Math.ceil(tick / bitTicks) * bitTicks : tick;
  }

  private advance(): void {
    const { frame } = this.state;
    if (frame === null) return this.begin();
    frame.step++;
    if (frame.step > 2 * pulsesOf(frame.format)) this.finish(frame);
    else this.edge(frame);
  }

  private begin(): void {
    const word = this.port.take();
    if (word === undefined) return;
    const format = this.port.format();
    this.checkPins(format);
    const frame = this.open(word, format, this.clock.ticks, 0);
    this.sclk.update();
    if (format.protocol !== 'ti') this.setFraming(true);
    if (format.samplingClock !== format.restingClock) this.shiftOut(frame, 0);
    this.next.at(tickOf(frame, 1));
  }

  private open(word: number, format: Format, start: number, step: number): Frame {
    const outgoing =
      format.protocol === 'microwire'
        ? lowBits(word, MICROWIRE_CONTROL_BITS) << (format.dataBits + 1)
        : lowBits(word, format.dataBits);
    return (this.state.frame = { format, start, step, outgoing, incoming: 0, chained: null });
  }

  private edge(frame: Frame): void {
    const { format, step } = frame;
    const sampling = (format.restingClock ^ (step & 1)) === format.samplingClock;
    // The input is taken before the edge, which a slave may answer in the same cycle.
    if (sampling) frame.incoming = (frame.incoming << 1) | this.input();
    // SCLK is worked out when it is read. Its first edge is enough to show contention.
    if (step === 1 || this.port.pins.clock.output.watched) this.sclk.update();
    if (!sampling) {
      const pulse = step >> 1;
      if (format.protocol === 'ti') this.pulseFrame(frame, pulse);
      if (pulse < pulsesOf(format)) this.shiftOut(frame, pulse);
    }
    this.next.at(tickOf(frame, step + 1));
  }

  private pulseFrame(frame: Frame, pulse: number): void {
    if (pulse === frame.format.dataBits) frame.chained = this.port.take() ?? null;
    this.setFraming(pulse === 0 || frame.chained !== null);
  }

  private finish(frame: Frame): void {
    const { format, chained, step } = frame;
    this.port.receive(lowBits(frame.incoming, format.dataBits));
    if (chained !== null) {
      const start = frame.start + format.dataBits * format.bitTicks;
      return this.edge(this.open(chained, format, start, FIRST_TI_DATA_STEP));
    }
    this.setFraming(false);
    this.state.frame = null;
    this.sclk.update();
    // The selects rest for half a bit before the next frame.
    this.next.at(this.startAtOrAfter(tickOf(frame, step + 1)));
  }

  private shiftOut({ format, outgoing }: Frame, pulse: number): void {
    const data = bitOf(outgoing, pulsesOf(format) - 1 - pulse);
    if (data === this.state.data) return;
    this.state.data = data;
    this.port.pins.transmit.output.set(this.state.data);
  }

  private input(): Level {
    if (this.port.control() & CR1.LBM) return this.state.data;
    const pin = this.port.pins.receive;
    // A master that only sends may use this pin for something else.
    if (!pin.selected && pin.gpio.value === 'z' && pin.pad.reading === 0) {
      pin.expectSelected('a slave seems to be answering the SSP');
    }
    return pin.input(0);
  }

  private setFraming(framing: boolean): void {
    if (framing === this.state.framing) return;
    this.state.framing = framing;
    this.driveSelects();
  }

  private driveSelects(): void {
    const slave = (this.port.control() & CR1.MS) !== 0;
    const level = this.state.framing === (this.format.protocol === 'ti') ? 1 : 0;
    const { chosen } = this;
    this.port.pins.selects.forEach(({ output }, index) => {
      output.set(slave ? 'z' : bitOf(chosen, index) ? level : 1);
    });
  }

  private get chosen(): number {
    return (this.port.control() & CR1.FSS_SEL) >> SSP.registers.CR1.fields.FSS_SEL.lsb;
  }

  private clockLevel(): Drive {
    if (this.port.control() & CR1.MS) return 'z';
    const { restingClock, bitTicks } = this.format;
    if (!this.freeRunning) return (restingClock ^ ((this.state.frame?.step ?? 0) & 1)) as Level;
    return (restingClock ^ Number(this.clock.ticks % bitTicks >= bitTicks >> 1)) as Level;
  }

  private nextFreeEdge(): number {
    if (!this.freeRunning) return Infinity;
    const { bitTicks } = this.format;
    const { ticks } = this.clock;
    const phase = ticks % bitTicks;
    return ticks - phase + (phase < bitTicks >> 1 ? bitTicks >> 1 : bitTicks);
  }

  private checkPins({ protocol }: Format): void {
    if (this.port.control() & CR1.LBM) return;
    const { clock, transmit, selects } = this.port.pins;
    const { chosen } = this;
    clock.expectSelected('the SSP is sending');
    transmit.expectSelected('the SSP is sending');
    selects.forEach((pin, index) => {
      // Firmware may work a select as a GPIO output, to hold it across words.
      if (bitOf(chosen, index) && pin.gpio.value === 'z') pin.expectSelected('the SSP is sending');
    });
    if (protocol === 'ti' && chosen === 0) {
      const remedy = 'set bit 4 of SSP CR1 (FSS_SEL) for SSELA';
      this.part.warnOnce('no-frame', `the SSP sends TI frames with no frame pulse; ${remedy}`);
    }
  }
}

function pulsesOf({ leadBits, dataBits }: Format): number {
  return leadBits + dataBits;
}

function tickOf({ start, format }: Frame, step: number): number {
  return start + ((step * format.bitTicks) >> 1);
}
