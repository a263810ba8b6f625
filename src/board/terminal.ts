import type { Chip } from '../chip/chip.js';
import type { PortPin } from '../chip/pads/port-pin.js';
import { Waveform } from '../chip/pads/waveform.js';
import {
  endOf,
  type Frame,
  frameShape,
  levelAt,
  type LineSettings,
  lineShapes,
  nextEdge,
} from '../chip/peripherals/uart/frame.js';
import { BREAK, Sampler } from '../chip/peripherals/uart/sampler.js';
import { InputError } from '../formats/input-error.js';
import type { ClockEvent } from '../sim/clock.js';
import { Emitter } from '../sim/emitter.js';
import type { TimedChannel } from '../sim/inputs.js';
import type { Part } from '../sim/part.js';
import type { Shape, Shapes } from '../sim/shapes.js';
import {
  autoBaudLine,
  disagreement,
  type FixedLine,
  frameOf,
  type LineError,
  settingsOf,
  withIdleTail,
} from './terminal-line.js';
import { type Batch, batchesShape, TerminalQueue, textOf } from './terminal-queue.js';

/** The most bytes that may wait to be sent. */
export const TERMINAL_QUEUE_LIMIT = 1 << 20;
/**
 * The most batches (runs of bytes with the same options) that may wait. It keeps the saved state
 * small.
 */
const BATCH_LIMIT = 1024;
/** Firmware is taken to have finished its set-up once it has left it alone for this many clocks. */
const SETTLING_TICKS = 2000;

/**
 * - `polite`: waits until the UART can receive, and for room in its FIFO. Nothing is lost.
 * - `steady`: waits until the UART can receive, then keeps to the line rate, and may overrun.
 * - `raw`: does not wait.
 */
export type Pace = 'polite' | 'steady' | 'raw';

interface SendOptions {
  /** Default: `polite`. */
  readonly pace?: Pace;
  /** `parity` and `framing` spoil each byte. `break` puts one break before the bytes, if any. */
  readonly error?: LineError;
  /** For these bytes alone. */
  readonly line?: FixedLine;
}

interface Style {
  readonly pace: Pace;
  readonly error?: LineError;
  readonly line?: LineSettings;
}

const styleShape = (is: Shapes): Shape =>
  is.record({
    pace: is.oneOf('polite', 'steady', 'raw'),
    error: is.optional(is.oneOf('parity', 'framing', 'break')),
    line: is.optional(is.record(lineShapes(is))),
  });

/** The far end of the UART. It follows the chip's line settings, unless it is given its own. */
export class Terminal {
  /** Each byte that has left TXD. It fires while the past is replayed, too. */
  readonly output = new Emitter<number>();
  /** Fires when there is `room` again: in mid-run as the last byte is sent, and after a replay. */
  readonly drained = new Emitter();
  private readonly part: Part;
  private readonly rxd: PortPin;
  private readonly fixed: LineSettings | undefined;
  /** Reads TXD, for a terminal with settings of its own. */
  private readonly sampler: Sampler | undefined;
  private readonly queue: TerminalQueue<Style>;
  private readonly state: { frame: Frame | null };
  /** The end of a frame or, between frames, the time to try the next. */
  private readonly next: ClockEvent;
  private readonly waveform: Waveform;
  private readonly sends: TimedChannel<readonly Batch<Style>[]>;

  constructor(
    private readonly chip: Chip,
    { line }: { readonly line?: FixedLine } = {},
  ) {
    const part = (this.part = chip.sim.part('terminal'));
    const rxd = (this.rxd = chip.pads.function('RXD'));
    this.fixed = line && settingsOf(line, chip.sim.crystalHz);
    this.queue = new TerminalQueue(part, styleShape);
    const state = (this.state = part.state<{ frame: Frame | null }>(
      'line',
      { frame: null },
      (is) => ({
        frame: is.nullable(frameShape(is)),
      }),
    ));
    this.next = part.event('turn', () => this.advance());
    this.sends = part.timedInput(
      'send',
      (is) => batchesShape(is, styleShape(is)),
      (batches) => this.accept(batches),
    );
    this.waveform = new Waveform(part, 'rxd', rxd.pad.driver('the terminal'), {
      value: () => (state.frame === null ? 'z' : levelAt(state.frame, chip.sim.now)),
      nextChange: () => (state.frame === null ? Infinity : nextEdge(state.frame, chip.sim.now)),
    });

    // Between frames the terminal only pulls RXD up, so that GPIO or a wire can drive the pin.
    const idle = rxd.pad.driver('the idle terminal', { weak: true });
    const pull = (): void => idle.set(rxd.selected ? 1 : 'z');
    rxd.switched.on(pull);
    pull();

    chip.sim.replayingChanged.on((replaying) => replaying || this.drained.emit());
    chip.uart.readinessChanged.on(() => this.scheduleNext());
    if (this.fixed) this.sampler = this.decodeTxd(this.fixed);
    else chip.uart.transmitter.sent.on((byte) => this.output.emit(byte));
  }

  /**
   * How many more bytes `send` can take. It is 0 in a replay, where a new input would discard later
   * history.
   */
  get room(): number {
    return this.chip.sim.replaying ? 0 : this.space;
  }

  private get space(): number {
    const { length, batchCount } = this.queue;
    return batchCount >= BATCH_LIMIT ? 0 : Math.max(0, TERMINAL_QUEUE_LIMIT - length);
  }

  /** How many bytes have yet to reach the chip. */
  get queued(): number {
    return this.queue.length + (this.state.frame === null ? 0 : 1);
  }

  /** The bytes that the UART would still send with no more help from firmware. */
  get outputInFlight(): number[] {
    const { fixed, sampler } = this;
    const { transmitter } = this.chip.uart;
    transmitter.warnOfUnsent();
    const { inFlight } = transmitter;
    if (fixed === undefined || inFlight.length === 0) return inFlight;
    if (!this.checkAgreement(fixed)) return [];
    // The sampler has delivered the current byte by the middle of its stop bit.
    return sampler?.inFrame ? inFlight : inFlight.slice(1);
  }

  /** Queues bytes as a recorded input, now or at a crystal cycle. Call it between runs. */
  send(bytes: ArrayLike<number>, options: SendOptions & { readonly at?: number } = {}): void {
    const batches = this.batchesOf(bytes, options);
    if (!this.fits(batches)) {
      const sizes = `${bytes.length} bytes do not fit in the UART's input queue`;
      throw new InputError(
        `${sizes}, which has room for ${this.space}; let the firmware read first`,
      );
    }
    if (options.at === undefined) this.sends.send(batches);
    else this.sends.sendAt(options.at, batches);
  }

  /**
   * Queues bytes from a board part's own event, unrecorded and with no limit. With `ahead`, the
   * bytes overtake those that wait.
   */
  feed(bytes: ArrayLike<number>, options: SendOptions & { readonly ahead?: boolean } = {}): void {
    const batches = this.batchesOf(bytes, options);
    if (!options.ahead) return this.enqueue(batches);
    for (const batch of batches.reverse()) this.queue.addAhead(batch);
    this.scheduleNext();
  }

  /** Drops what waits; a frame under way ends. Like `feed`, it is not recorded. */
  discard(): void {
    this.queue.clear();
    this.scheduleNext();
  }

  private batchesOf(bytes: ArrayLike<number>, options: SendOptions): Batch<Style>[] {
    const { pace = 'polite', error, line } = options;
    const plain = { pace, ...(line && { line: settingsOf(line, this.chip.sim.crystalHz) }) };
    const data = { text: textOf(bytes), style: plain };
    if (error === undefined) return [data];
    const style = { ...plain, error };
    return error === 'break' ? [{ text: '\0', style }, data] : [{ ...data, style }];
  }

  private fits(batches: readonly Batch<Style>[]): boolean {
    return batches.reduce((sum, { text }) => sum + text.length, 0) <= this.space;
  }

  /** The queue may have filled while a timed input waited. */
  private accept(batches: readonly Batch<Style>[]): void {
    if (this.fits(batches)) return this.enqueue(batches);
    const message = "timed bytes for the UART are lost: the terminal's queue is full; send less";
    this.part.warnOnce('full', message);
  }

  private enqueue(batches: readonly Batch<Style>[]): void {
    for (const batch of batches) this.queue.add(batch);
    this.scheduleNext();
  }

  /**
   * The next frame starts from an event, because the UART may be in the middle of a register
   * access.
   */
  private scheduleNext(): void {
    if (this.state.frame === null && this.queue.length > 0) this.next.after(0);
  }

  private advance(): void {
    const { state, queue } = this;
    const style = queue.nextStyle;
    const ended = state.frame !== null;
    state.frame = null;
    if (style !== undefined) {
      const time = this.readyAt(style.pace);
      if (time > this.chip.sim.now) this.next.at(time);
      else this.start(style);
    }
    this.waveform.update();
    if (ended && style === undefined) this.drained.emit();
  }

  /** The crystal cycle from which a byte may start; `Infinity` until something changes. */
  private readyAt(pace: Pace): number {
    const { uart, sim } = this.chip;
    const { setUpAt } = uart;
    const settled = setUpAt === undefined ? Infinity : uart.clock.timeOf(setUpAt + SETTLING_TICKS);
    if (settled <= sim.now) this.rxd.expectSelected('the terminal has bytes for the UART');
    if (pace === 'raw') return sim.now;
    if (settled > sim.now) return settled;
    return !this.rxd.selected || (pace === 'polite' && uart.receiver.full) ? Infinity : settled;
  }

  private start({ pace, error, line: given = this.fixed }: Style): void {
    const { uart } = this.chip;
    const line = given ?? (uart.measuringRate ? autoBaudLine(uart.clock.period) : this.uartLine);
    if (given && uart.expectsOwnRate) this.checkAgreement(given);
    if (error === 'parity' && line.parity === 'none') {
      const message = 'a byte cannot have a parity error, as the line has no parity bit';
      this.part.warnOnce('parity', `${message}; set PES in UART LCR`);
    }
    const frame = frameOf(this.queue.take(), error, line, this.chip.sim.now);
    this.state.frame = uart.measuringRate && pace !== 'raw' ? withIdleTail(frame) : frame;
    this.next.at(endOf(this.state.frame));
  }

  /** Warns if the UART is not set up for this line. */
  private checkAgreement(line: LineSettings): boolean {
    const { uart, sim } = this.chip;
    const step = uart.samplesPerBit * uart.clock.period;
    const problem = disagreement(line, { ...this.uartLine, step }, sim.crystalHz);
    if (problem !== undefined) this.part.warnOnce('line', `bytes are garbled: ${problem}`);
    return problem === undefined;
  }

  /** The UART's settings, in crystal cycles. A divisor of 0 is taken as 1. */
  private get uartLine(): LineSettings {
    const { line, clock } = this.chip.uart;
    return { ...line, bitTime: (line.bitTime || 16) * clock.period };
  }

  /**
   * A terminal with its own settings samples TXD, so a wrong rate garbles bytes and bit-banging
   * works.
   */
  private decodeTxd(line: LineSettings): Sampler {
    const sampler = new Sampler(this.part, {
      settings: () => line,
      received: (character) => {
        if (!(character & BREAK)) this.output.emit(character & 0xff);
      },
    });
    const { pad } = this.chip.pads.function('TXD');
    pad.listen((reading) => sampler.setLevel(reading === 0 ? 0 : 1));
    this.chip.uart.transmitter.sent.on(() => this.checkAgreement(line));
    return sampler;
  }
}
