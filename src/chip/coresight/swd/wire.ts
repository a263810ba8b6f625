import type { Assume } from '../../../sim/assumptions.js';
import { Emitter } from '../../../sim/emitter.js';
import { bitOf, parityOf } from '../../bits.js';
import type { Level } from '../../pads/net.js';
import { Ack, type Request, type SwDp } from './sw-dp.js';

const LINE_RESET_ONES = 50;
const IDCODE_REQUEST = 0xa5;
/** The stop and park bits of a request, and what they must be. */
const FRAMING = { mask: 0xc0, value: 0x80 };

/**
 * A piece of the protocol, written as the clock cycles that it takes. Each `yield` is one cycle:
 * it gives what the chip drives, if anything, and gets the level sampled at the rising edge.
 */
type Cycles<Result = void> = Generator<Level | undefined, Result, Level>;

function* send(value: number, bits: number): Cycles {
  for (let bit = 0; bit < bits; bit++) yield bitOf(value, bit);
}

function* receive(bits: number): Cycles<number> {
  let value = 0;
  for (let bit = 0; bit < bits; bit++) value |= (yield) << bit;
  return value >>> 0;
}

/** Cycles in which the chip neither drives nor listens. */
function* pass(count: number): Cycles {
  for (let cycle = 0; cycle < count; cycle++) yield;
}

/**
 * It counts only after a line at rest: two idle cycles, or four that are high. The same bits occur
 * inside the sequence that wakes a dormant port, and an answer to them would fight the probe.
 */
function* awaitIdcodeRequest(): Cycles {
  let last12 = 0xfff;
  const rested = (): boolean => (last12 & 0xc) === 0 || (last12 & 0xf) === 0xf;
  while (last12 >> 4 !== IDCODE_REQUEST || !rested()) last12 = (last12 >> 1) | ((yield) << 11);
}

/** The serial wire protocol, bit by bit. */
export class Wire {
  /** Fires after the last cycle of each packet that was acknowledged. */
  readonly packetEnded = new Emitter();
  /** What the chip drives on SWDIO until the next rising edge. */
  output: Level | undefined;
  /** From a good request to the end of its packet. */
  inPacket = false;
  /** Undefined until the first line reset. */
  private protocol: Cycles | undefined;
  private ones = 0;

  constructor(
    private readonly dp: SwDp,
    private readonly assume: Assume,
  ) {}

  /** A rising edge of SWCLK, with the level that the probe, or else the pull-up, gives SWDIO. */
  clock(level: Level): void {
    this.ones = level === 1 ? this.ones + 1 : 0;
    if (this.ones === LINE_RESET_ONES) {
      this.dp.lineReset();
      this.inPacket = false;
      this.protocol = this.converse();
    }
    this.output = this.protocol?.next(level).value ?? undefined;
  }

  /** Nothing is answered until the next line reset. */
  disconnect(): void {
    if (this.protocol !== undefined) this.assume('swd-pins-back');
    this.protocol = this.output = undefined;
    this.inPacket = false;
    this.ones = 0;
  }

  /** After a line reset, and after each protocol error, only a read of IDCODE is answered. */
  private *converse(): Cycles {
    for (let afterError = false; ; afterError = true) {
      yield* awaitIdcodeRequest();
      if (afterError) this.assume('swd-bad-request');
      let header = IDCODE_REQUEST;
      do {
        yield* this.packet(header);
        while ((yield) === 0);
        header = ((yield* receive(7)) << 1) | 1;
      } while (this.accepts(header));
    }
  }

  private accepts(header: number): boolean {
    // A line reset begins like a request that is badly framed, so that must set no flag.
    if ((header & FRAMING.mask) !== FRAMING.value) return false;
    if (parityOf((header >> 1) & 0x1f) === 0) return true;
    this.assume('swd-wdataerr');
    this.dp.parityError();
    return false;
  }

  private *packet(header: number): Cycles {
    const request = { ap: !!(header & 2), read: !!(header & 4), address: (header >> 1) & 0xc };
    this.inPacket = true;
    yield* pass(1);
    const ack = this.dp.acknowledge(request);
    yield* send(ack, 3);
    if (ack !== Ack.Ok) yield* pass(this.dp.detectsOverrun ? 34 : 1);
    else if (request.read) yield* this.readPhase(request);
    else yield* this.writePhase(request);
    this.inPacket = false;
    this.packetEnded.emit();
  }

  private *readPhase(request: Request): Cycles {
    const value = this.dp.read(request);
    yield* send(value, 32);
    yield parityOf(value);
    yield* pass(1);
  }

  private *writePhase(request: Request): Cycles {
    yield* pass(1);
    const value = yield* receive(32);
    if ((yield) === parityOf(value)) this.dp.write(request, value);
    else this.dp.parityError();
  }
}
