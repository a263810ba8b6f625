import type { Assumption } from '../../../sim/assumptions.js';
import type { ClockEvent } from '../../../sim/clock.js';
import { Emitter } from '../../../sim/emitter.js';
import type { Part } from '../../../sim/part.js';
import type { Level } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import { Waveform } from '../../pads/waveform.js';
import type { UartChecks } from './checks.js';
import {
  BREAK_BITS,
  dataFrame,
  dataOf,
  endOf,
  type Frame,
  levelAt,
  type LineSettings,
  nextEdge,
} from './frame.js';
import type { Lin } from './lin.js';
import { bitTimeOf, lineSettingsOf } from './line-settings.js';
import type { Modem } from './modem.js';
import { FIFO_DEPTH, LCR, LSR, MCR, type UartValues } from './registers.js';
import { Stream } from './stream.js';
import { declareTransmitterState, type TransmitterState } from './transmitter-state.js';

/** How long bytes may wait for a TXEN that has never been set: 0.1 s at 8 MHz. */
const STAGING_TICKS = 800_000;

interface Dependencies {
  readonly modem: Modem;
  readonly lin: Lin;
  readonly checks: UartChecks;
  /** The line or the FIFO has changed. */
  changed(): void;
}

/** The transmit FIFO and the shift register. A frame costs one event, at its end. */
export class Transmitter {
  /** Fires with each byte once all of its frame has been on TXD. */
  readonly sent = new Emitter<number>();
  private readonly state: TransmitterState;
  private readonly end: ClockEvent;
  private readonly staging: ClockEvent;
  private readonly waveform: Waveform;
  private readonly frameTiming: Assumption;
  private readonly stream: Stream;

  constructor(
    private readonly part: Part,
    private readonly values: UartValues,
    private readonly txd: PortPin,
    private readonly uart: Dependencies,
  ) {
    this.state = declareTransmitterState(part);
    this.end = part.event('frame-end', () => this.finish());
    this.staging = part.event('staging', () => this.warnOfUnsent());
    this.frameTiming = part.assumption('uart-frame-timing');
    this.waveform = new Waveform(part, 'txd', txd.output, {
      value: () => (values.MCR & MCR.LB ? 1 : this.level),
      nextChange: () => this.nextEdge,
    });
    this.stream = new Stream(values, txd);
    part.onFlush(() => this.stream.release());
    txd.switched.on(() => this.update());
    part.clock.changed.on(() => {
      if (this.busy) this.state.spoiled = 'clock';
      this.update();
    });
  }

  /** Its bits of LSR. */
  get status(): number {
    const { fifo, frame } = this.state;
    if (fifo.length > 0) return 0;
    return frame === null ? LSR.TFE | LSR.TFI : LSR.TFE;
  }

  get busy(): boolean {
    return this.state.frame !== null;
  }

  /** The output, before loopback takes it from the pin. */
  get level(): Level {
    const { frame } = this.state;
    if (this.heldLow) return 0;
    return frame === null ? 1 : levelAt(frame, this.part.clock.ticks);
  }

  get nextEdge(): number {
    const { frame } = this.state;
    return frame === null ? Infinity : nextEdge(frame, this.part.clock.ticks);
  }

  /** The bytes that `sent` will report if nothing changes but the time. */
  get inFlight(): number[] {
    const { fifo, content, spoiled } = this.state;
    if (!this.busy || !this.part.clock.running || !this.reachesPin) return [];
    const line = lineSettingsOf(this.values);
    const flowing = this.enabled && this.uart.modem.clearToSend(0);
    const queued = flowing ? fifo.map((byte) => dataOf(byte, line)) : [];
    return typeof content === 'number' && spoiled === 'no' ? [content, ...queued] : queued;
  }

  write(byte: number): void {
    const { fifo } = this.state;
    if (this.values.TER !== 0) this.checkSetUp();
    else if (!this.state.everEnabled && fifo.length === 0) this.staging.after(STAGING_TICKS);
    if (fifo.length < FIFO_DEPTH) fifo.push(byte);
    else this.uart.checks.writtenWhileFull();
    if (!this.busy) this.update();
    else if (fifo.length === 1) this.uart.changed();
  }

  clearFifo(): void {
    this.state.fifo.length = 0;
  }

  /** Call this after a write to TER. */
  switch(): void {
    if (this.values.TER !== 0) {
      this.staging.cancel();
      if (this.state.fifo.length > 0) this.checkSetUp();
    }
    this.update();
  }

  /** The FIFO may be loaded ahead of TXEN, so call this only once that seems forgotten. */
  warnOfUnsent(): void {
    if (this.state.fifo.length > 0 && !this.state.everEnabled) this.checkSetUp();
  }

  /** Warns of whatever would keep a frame from TXD. */
  checkSetUp(): void {
    this.uart.checks.sending(this.state.everEnabled);
    if (!(this.values.MCR & MCR.LB)) this.txd.expectSelected('the UART is sending');
    this.uart.modem.checkPins();
  }

  /** Call this when anything that the transmitter depends on has changed. */
  update(): void {
    this.stream.release();
    if (this.values.TER !== 0) this.state.everEnabled = true;
    if (!this.busy) this.startNext(0);
    this.publish();
  }

  private get enabled(): boolean {
    return this.values.TER !== 0 && bitTimeOf(this.values) !== 0;
  }

  private get heldLow(): boolean {
    return (this.values.LCR & LCR.BCS) !== 0 && !this.uart.lin.timed;
  }

  private get reachesPin(): boolean {
    return this.txd.selected && !(this.values.MCR & MCR.LB) && !this.heldLow;
  }

  /** `ctsGrace` is how long ago CTS may have been lost. */
  private startNext(ctsGrace: number): void {
    const { values, part } = this;
    const { lin, modem, checks } = this.uart;
    if (!this.enabled || !part.clock.running) return;
    if (values.LCR & LCR.BCS && lin.enabled) {
      if (!lin.timed) return;
      part.assume('lin-break');
      checks.linBreakSent();
      return this.startLevel('break', 0, BREAK_BITS, bitTimeOf(values));
    }
    const byte = modem.clearToSend(ctsGrace) ? this.state.fifo.shift() : undefined;
    if (byte === undefined) return;
    checks.byteSent(byte);
    this.frameTiming.use();
    const line = lineSettingsOf(values);
    this.start(dataOf(byte, line), dataFrame(byte, line, part.clock.ticks));
  }

  private startLevel(
    content: 'break' | 'delimiter',
    levels: Level,
    length: number,
    bitTime: number,
  ): void {
    this.start(content, { start: this.part.clock.ticks, bitTime, levels, length });
  }

  private start(content: TransmitterState['content'], frame: Frame): void {
    const { state } = this;
    state.frame = frame;
    state.content = content;
    state.spoiled = 'no';
    this.end.at(endOf(frame));
  }

  private finish(): void {
    const { state } = this;
    const { line } = this.stream;
    const { frame, content, spoiled } = state;
    if (frame === null) return;
    if (line !== undefined && state.fifo.length > 1 && !this.txd.wordsWatched) {
      return this.streamOn(line, content as number);
    }
    state.frame = null;
    if (content === 'break') {
      this.values.LCR &= ~LCR.BCS;
      this.startLevel('delimiter', 1, 1, frame.bitTime);
    } else this.startNext(frame.bitTime / 2);
    this.publish();
    if (this.busy && typeof state.content === 'number' && this.reachesPin) this.stream.begin();

    if (spoiled === 'no' && typeof content === 'number') {
      this.sent.emit(content);
      if (this.txd.wordsWatched && !(this.values.MCR & MCR.LB)) {
        const { clock } = this.part;
        const cycles = (clock.ticks - frame.start) * clock.period;
        this.txd.carried.emit({ value: content, bits: 8, cycles });
      }
    }
    if (spoiled === 'clock') this.uart.checks.garbledByClock();
  }

  /** What `finish` comes to between two plain frames, with more in the FIFO and no one on TXD. */
  private streamOn(line: LineSettings, finished: number): void {
    const byte = this.state.fifo.shift() ?? 0;
    this.start(dataOf(byte, line), dataFrame(byte, line, this.part.clock.ticks));
    this.sent.emit(finished);
  }

  private publish(): void {
    const { state } = this;
    if (this.busy && state.spoiled === 'no' && !this.reachesPin) state.spoiled = 'cut off';
    this.uart.modem.setSending(this.busy);
    this.waveform.update();
    this.uart.changed();
  }
}
