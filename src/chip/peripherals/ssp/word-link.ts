// SPI by the word. While nothing but one slave could see the edges of a frame, the master claims
// the nets of its pins, leaves them stale, and moves all the bits in one go. Whatever reads or
// changes one of those nets releases the claim first, and the master then works out which step it
// has reached, drives the pins to match, and goes on edge by edge. So no result depends on the link.

import { lowBits } from '../../bits.js';
import type { Claim, Level, Net } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { WordSlave } from '../../pads/word-slave.js';
import type { Format } from './format.js';
import {
  type Frame,
  lastStepOf,
  outgoingBit,
  outgoingOf,
  pulsesOf,
  samplesBy,
  samplesEarly,
} from './frame.js';
import { CR1, type SspPort } from './port.js';

/** What a master sees of its pins while it holds their nets. */
export class WordLink {
  /** Whole frames can pass without the pins, however many there are. */
  carriesFrames = false;
  private unlimited = false;

  private constructor(
    readonly format: Format,
    private readonly master: { data: Level },
    private readonly nets: readonly Net[],
    private readonly slave: WordSlave | undefined,
    /** Where the bits that come in are from. */
    private readonly input: 'output' | 'pin' | 'nothing',
    /** The level on MISO when the slave does not drive it. */
    private readonly idle: Level,
    /** The level that MISO has to keep, because a change would be noticed. */
    private readonly fixedMiso: Level | undefined,
    /** Something could see the selects move, so the ends of a frame need the pins. */
    readonly selectsSeen: boolean,
  ) {}

  /** Claims the nets, if the rest of this word can be sent without them. */
  static open(
    port: SspPort,
    master: { data: Level },
    selects: readonly PortPin[],
    claim: Claim,
  ): WordLink | undefined {
    const { clock, transmit, receive, slaves } = port.pins;
    const format = port.format();
    const [sclk, mosi, miso] = [clock.pad.net, transmit.pad.net, receive.pad.net];
    const slave = clock.selected ? slaves.find(({ selected }) => selected) : undefined;
    if (clock.selected && sclk.listenerCount !== (slave === undefined ? 0 : 1)) return undefined;
    if (clock.selected && !sclk.isSoleOutput(clock.output)) return undefined;
    if (!transmit.isUnseen || !miso.isStatic) return undefined;

    const nets = [sclk, mosi, miso, ...selects.map(({ pad }) => pad.net)];
    for (const net of nets) net.release();
    const wiredBack = transmit.selected && miso === mosi;
    const looped = (port.control() & CR1.LBM) !== 0;
    // The master warns if an input that it has not been given goes low.
    const mayWarn = !looped && !receive.selected && receive.gpio.value === 'z';
    if (mayWarn && (wiredBack || miso.reading === 0)) return undefined;

    let fixedMiso: Level | undefined;
    const idle = slave === undefined ? miso.reading : miso.readingWithout(slave.miso);
    if (slave !== undefined) {
      if (slave.samplingClock !== format.samplingClock || !transmit.selected) return undefined;
      if (!miso.isSoleOutput(slave.miso)) return undefined;
      if (miso.watched || mayWarn) {
        const { reading } = miso;
        if (typeof reading !== 'number' || typeof idle !== 'number') return undefined;
        fixedMiso = reading;
      }
    }

    const fromPin = wiredBack ? 'output' : 'pin';
    const input = looped ? 'output' : receive.selected ? fromPin : 'nothing';
    const selectsSeen = selects.some(
      (pin) => !pin.isUnseen || (pin.selected && pin.pad.net === miso),
    );
    const link = new WordLink(
      format,
      master,
      nets,
      slave,
      input,
      idle === 1 ? 1 : 0,
      fixedMiso,
      selectsSeen,
    );
    if (!link.review()) return undefined;
    for (const net of nets) net.claim = claim;
    return link;
  }

  /** Looks at the slave's present word, and says whether the link can carry it. */
  review(): boolean {
    const { slave, fixedMiso } = this;
    this.unlimited = slave === undefined || (fixedMiso === undefined && slave.quiet);
    this.carriesFrames = this.unlimited && !this.selectsSeen;
    return fixedMiso === undefined || slave?.keeps(fixedMiso, this.idle) === true;
  }

  /** The next step that has to be taken at its own cycle: the frame's last, or a word's for the slave. */
  nextStepOf({ format, step }: Frame): number {
    const pulse = samplesBy(format, step) + this.freeBits;
    return Math.min(2 * (pulse + 1) - samplesEarly(format), lastStepOf(format));
  }

  /** Whether the rest of a frame, and some more frames, could pass with no effect outside the port. */
  carries(frame: Frame | null, more: number): boolean {
    if (this.carriesFrames) return true;
    const pulses = pulsesOf(this.format);
    const rest = frame === null ? 0 : pulses - samplesBy(frame.format, frame.step);
    return !this.selectsSeen && rest + more * pulses <= this.freeBits;
  }

  /** Takes all the edges up to and including a step. */
  skipTo(frame: Frame, step: number): void {
    if (step <= frame.step) return;
    const { format, outgoing } = frame;
    const pulses = pulsesOf(format);
    const sampled = samplesBy(format, step);
    const count = sampled - samplesBy(format, frame.step);
    const bits = lowBits(outgoing >> (pulses - sampled), count);
    const shown = (step - 1 + samplesEarly(format)) >> 1;
    frame.step = step;
    this.master.data = outgoingBit(frame, Math.min(shown, pulses - 1));
    // This comes last, since it may call a device that looks at the pins.
    frame.incoming = (frame.incoming << count) | this.transfer(bits, count);
  }

  /** Does all that a frame does to the master and the slave, and gives the word that comes in. */
  exchange(word: number): number {
    const { format } = this;
    const outgoing = outgoingOf(word, format);
    this.master.data = (outgoing & 1) as Level;
    return lowBits(this.transfer(outgoing, pulsesOf(format)), format.dataBits);
  }

  /** `clock` is the level that SCLK has reached. The master's own drivers are left to it. */
  close(clock: Level): void {
    for (const net of this.nets) net.claim = undefined;
    this.slave?.resume(clock);
  }

  /** How many more bits can move before one that the slave must get at its own cycle. */
  private get freeBits(): number {
    const { slave } = this;
    return slave === undefined || this.unlimited ? ANY_BITS : slave.bitsLeft - 1;
  }

  /** Sends `count` bits, the highest first, and gives those that come in. */
  private transfer(bits: number, count: number): number {
    const { slave, idle, input } = this;
    const answer = slave === undefined ? lowBits(-idle, count) : slave.shift(bits, count, idle);
    return input === 'pin' ? answer : input === 'output' ? bits : 0;
  }
}

/** More than a full FIFO holds. */
const ANY_BITS = 1 << 16;
