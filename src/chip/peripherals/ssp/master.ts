import type { DeferrableEvent, DeferrableEvents } from '../../../sim/deferrable-events.js';
import type { Part } from '../../../sim/part.js';
import { lowBits } from '../../bits.js';
import type { Claim, Level } from '../../pads/net.js';
import { MICROWIRE_CONTROL_BITS } from './format.js';
import {
  type Frame,
  frameOf,
  frameShape,
  lastStepOf,
  outgoingBit,
  pulsesOf,
  samplesEarly,
  stepAt,
  tickOf,
} from './frame.js';
import { MasterPins, type MasterState } from './master-pins.js';
import { announceWord, CR1, type SspPort } from './port.js';
import type { WordLink } from './word-link.js';

/** TI's frame pulse is over at this step. */
const FIRST_TI_DATA_STEP = 3;

/**
 * Times the frames, and shifts words out and in. It takes a frame step by step, unless it has a
 * `WordLink`. With one, its event waits for the next step that matters and `frame.step` lags behind.
 */
export class SspMaster implements Claim {
  private readonly state: MasterState;
  private readonly next: DeferrableEvent;
  private readonly pins: MasterPins;
  private link: WordLink | undefined = undefined;
  /** With a link and a frame, the step that the event waits for. */
  private target = 0;

  constructor(
    private readonly part: Part,
    private readonly port: SspPort,
    private readonly events: DeferrableEvents,
    private readonly mayLink: boolean,
  ) {
    const initial: MasterState = { frame: null, framing: false, data: 0 };
    this.state = part.state('master', initial, (is) => ({
      frame: is.nullable(frameShape(is)),
      data: is.level,
    }));
    // Declared before the waveform's event, so that a step decides the order within its cycle.
    this.next = events.event('step', () => this.advance());
    this.pins = new MasterPins(part, port, this.state);
    part.onFlush(() => this.release());
    part.clock.changed.on(() => this.release());
  }

  get busy(): boolean {
    return this.state.frame !== null;
  }

  /** The link, between frames that it can carry whole while the events are deferred. */
  get idleLink(): WordLink | undefined {
    const { link } = this;
    return this.events.deferred && !this.busy && link?.carriesFrames ? link : undefined;
  }

  /** Cancels the rest that follows a frame, and gives the tick at which it would end, if any. */
  takeRest(): number | undefined {
    const { pending, deferredTick } = this.next;
    this.next.cancel();
    return pending ? deferredTick : undefined;
  }

  restUntil(tick: number): void {
    this.next.at(tick);
  }

  /** Call `release` before any change of the settings, and this after it. */
  configure(): void {
    const { state } = this;
    if (!this.pins.enabled) {
      this.next.cancel();
      state.frame = null;
      state.framing = false;
    }
    this.pins.driveAll();
    this.wake();
  }

  /** Call this when there may be a word to send, or the port may have stopped being quiet. */
  wake(): void {
    const { link, next, events } = this;
    if (link !== undefined) events.defer(this.mayDefer(link));
    if (next.pending || this.port.queued() === 0) return;
    if (link !== undefined) next.at(events.ticks + 1);
    else if (this.pins.enabled) next.at(this.startAtOrAfter(events.ticks + 1));
  }

  /** Gives up the link, so that the state, the pins and the event are as they would be without it. */
  release(): void {
    if (this.link === undefined) return;
    this.part.catchUp();
    const { link, next } = this;
    const { frame } = this.state;
    this.events.defer(false);
    if (frame !== null) {
      link.skipTo(frame, Math.min(stepAt(frame, next.queued.lastTickPassed), this.target - 1));
      next.at(tickOf(frame, frame.step + 1));
    }
    this.link = undefined;
    this.pins.unlink(link);
  }

  /** A frame keeps in phase with a clock that never stops. */
  private startAtOrAfter(tick: number): number {
    if (!this.pins.freeRunning) return tick;
    const { bitTicks } = this.pins.format;
    return Math.ceil(tick / bitTicks) * bitTicks;
  }

  private advance(): void {
    const { link } = this;
    const { frame } = this.state;
    if (link?.carriesFrames && this.events.deferred) return this.advanceByFrame(link);
    if (frame === null) return this.begin();
    const lastStep = lastStepOf(frame.format);
    if (link !== undefined) {
      if (this.target < lastStep) return this.endSlavesWord(frame, link);
      link.skipTo(frame, lastStep - 1);
      if (link.selectsSeen) this.release();
    }
    if (++frame.step >= lastStep) return this.finish(frame);
    this.edge(frame);
    this.schedule(frame);
  }

  /** The slave's device is called at this very step. It may look at the pins, and so end the link. */
  private endSlavesWord(frame: Frame, link: WordLink): void {
    link.skipTo(frame, this.target);
    if (this.link !== undefined && !link.review()) this.release();
    this.schedule(frame);
  }

  /** What `begin` and `finish` come to when nothing can see the pins or interrupt the port. */
  private advanceByFrame(link: WordLink): void {
    const { state, port } = this;
    const { format } = link;
    const { frame } = state;
    const lastStep = lastStepOf(format);
    if (frame !== null) {
      link.skipTo(frame, lastStep - 1);
      port.receive(lowBits(frame.incoming, format.dataBits));
      state.frame = null;
      state.framing = false;
      this.next.at(tickOf(frame, lastStep + 1));
    } else if (port.queued() > 0) {
      const following = (state.frame = frameOf(port.take() ?? 0, format, this.events.ticks, 0));
      state.framing = true;
      if (samplesEarly(format)) state.data = outgoingBit(following, 0);
      this.target = lastStep;
      this.next.at(tickOf(following, lastStep));
    }
  }

  private begin(): void {
    const { port, pins, state } = this;
    const word = port.take();
    if (word === undefined) return;
    const format = port.format();
    if (this.link?.selectsSeen) this.release();
    // While a link holds the pins, they are as they were when they were last checked.
    if (this.link === undefined) pins.check(format);
    const frame = (state.frame = frameOf(word, format, this.events.ticks, 0));
    if (this.link !== undefined) {
      state.framing = true;
      if (samplesEarly(format)) state.data = outgoingBit(frame, 0);
    } else {
      pins.driveClock();
      if (format.protocol !== 'ti') pins.setFraming(true);
      if (samplesEarly(format)) pins.setData(outgoingBit(frame, 0));
      if (this.mayLink) this.link = pins.link(this);
    }
    this.schedule(frame);
  }

  private schedule(frame: Frame): void {
    const { link, next } = this;
    if (link === undefined) return next.at(tickOf(frame, frame.step + 1));
    this.target = link.nextStepOf(frame);
    // What let the events be deferred holds until firmware does something.
    if (!this.events.deferred) this.events.defer(this.mayDefer(link));
    next.at(tickOf(frame, this.target));
  }

  /** Whether the core could not tell when the frame under way, and every queued one, is worked out. */
  private mayDefer(link: WordLink): boolean {
    const { port } = this;
    return port.quiet() && link.carries(this.state.frame, port.queued());
  }

  private edge(frame: Frame): void {
    const { pins } = this;
    const { format, step } = frame;
    const sampling = (step & 1) === samplesEarly(format);
    // The input is taken before the edge, which a slave may answer in the same cycle.
    if (sampling) frame.incoming = (frame.incoming << 1) | this.input();
    // SCLK is worked out when it is read. Its first edge is enough to show contention.
    if (step === 1 || this.port.pins.clock.output.watched) pins.driveClock();
    if (sampling) return;
    const pulse = step >> 1;
    if (format.protocol === 'ti') this.pulseFrame(frame, pulse);
    if (pulse < pulsesOf(format)) pins.setData(outgoingBit(frame, pulse));
  }

  private pulseFrame(frame: Frame, pulse: number): void {
    if (pulse === frame.format.dataBits) frame.chained = this.port.take() ?? null;
    this.pins.setFraming(pulse === 0 || frame.chained !== null);
  }

  private finish(frame: Frame): void {
    const { state, pins } = this;
    const { format, chained, step } = frame;
    this.port.receive(lowBits(frame.incoming, format.dataBits));
    if (this.link === undefined) this.announce(frame);
    if (chained !== null) {
      const start = frame.start + format.dataBits * format.bitTicks;
      const following = (state.frame = frameOf(chained, format, start, FIRST_TI_DATA_STEP));
      this.edge(following);
      return this.schedule(following);
    }
    if (this.link !== undefined) {
      state.framing = false;
      state.frame = null;
      if (!this.events.deferred) this.events.defer(this.mayDefer(this.link));
    } else {
      pins.setFraming(false);
      state.frame = null;
      pins.driveClock();
    }
    // The selects rest for half a bit before the next frame.
    this.next.at(this.startAtOrAfter(tickOf(frame, step + 1)));
  }

  private announce({ format, start, outgoing, incoming }: Frame): void {
    const { port, events, part } = this;
    const cycles = (events.ticks - start) * part.clock.period;
    const bits = format.protocol === 'microwire' ? MICROWIRE_CONTROL_BITS : format.dataBits;
    const sent = format.protocol === 'microwire' ? outgoing >> (format.dataBits + 1) : outgoing;
    announceWord(port, 'transmit', sent, bits, cycles);
    announceWord(port, 'receive', incoming, format.dataBits, cycles);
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
}
