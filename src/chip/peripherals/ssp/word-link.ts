// SPI by the word. While nothing but one slave could see the edges of a frame, the master claims
// the nets of its pins, leaves them stale, and moves all the bits in one go. Whatever reads or
// changes one of those nets releases the claim first, and the master then works out which step it
// has reached, drives the pins to match, and goes on edge by edge. So no result depends on the link.

import { lowBits } from '../../bits.js';
import type { Claim, Level, Net } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { WordSlave } from '../../pads/word-slave.js';
import type { Format } from './format.js';
import { CR1, type SspPort } from './port.js';

/** What a master sees of its pins while it holds their nets. */
export class WordLink {
  /** Whole frames can pass without the pins, however many there are. */
  carriesFrames = false;
  private unlimited = false;

  private constructor(
    readonly format: Format,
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
  static open(port: SspPort, selects: readonly PortPin[], claim: Claim): WordLink | undefined {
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

  /** How many more bits can move before one that the slave must get at its own cycle. */
  get freeBits(): number {
    const { slave } = this;
    return slave === undefined || this.unlimited ? ANY_BITS : slave.bitsLeft - 1;
  }

  /** Sends `count` bits, the highest first, and gives those that come in. */
  transfer(bits: number, count: number): number {
    const { slave, idle, input } = this;
    const answer = slave === undefined ? lowBits(-idle, count) : slave.shift(bits, count, idle);
    return input === 'pin' ? answer : input === 'output' ? bits : 0;
  }

  /** `clock` is the level that SCLK has reached. The master's own drivers are left to it. */
  close(clock: Level): void {
    for (const net of this.nets) net.claim = undefined;
    this.slave?.resume(clock);
  }
}

/** More than a full FIFO holds. */
const ANY_BITS = 1 << 16;
