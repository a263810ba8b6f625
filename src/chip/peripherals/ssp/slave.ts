import type { Part } from '../../../sim/part.js';
import { bitOf, lowBits } from '../../bits.js';
import type { Drive, Level, Listener } from '../../pads/net.js';
import { MICROWIRE_CONTROL_BITS } from './format.js';
import { announceWord, CR1, type SspPort } from './port.js';

interface SlaveState {
  /** Selected, or for TI past a frame pulse. */
  framed: boolean;
  /** Bits sampled in this frame. */
  count: number;
  incoming: number;
  outgoing: number;
  clock: Level;
  /** The tick of the last sampling edge. */
  sampledAt: number;
}

/** The chip follows a serial clock of up to a quarter of its own. */
const SHORTEST_BIT_TICKS = 4;

/** Follows another master's clock, with SSELA as its select. */
export class SspSlave {
  private readonly state: SlaveState;
  private readonly clockListener: Listener;
  private readonly selectListener: Listener;
  /** The tick of the frame's first sample. It serves only a logic analyser, so it is not saved. */
  private beganAt = 0;

  constructor(
    private readonly part: Part,
    private readonly port: SspPort,
  ) {
    const initial = { framed: false, count: 0, incoming: 0, outgoing: 0, sampledAt: 0 };
    this.state = part.state<SlaveState>('slave', { ...initial, clock: 0 }, (is) => ({
      outgoing: is.nullable(is.word),
      clock: is.level,
    }));
    const { clock, selects } = port.pins;
    this.clockListener = clock.listen(() => this.followClock(), { active: false });
    this.selectListener = selects[0].listen(() => this.followSelect(), { active: false });
    part.onRestore(() => this.listen());
    part.onRestore(() => (this.beganAt = part.clock.ticks));
  }

  get busy(): boolean {
    return this.state.count > 0;
  }

  /** Call this after any change of the settings, and when the block's clock starts or stops. */
  configure(): void {
    const { state, port } = this;
    if (!this.enabled) {
      state.framed = false;
      state.count = 0;
    } else if (this.part.clock.running) {
      const { clock, selects } = port.pins;
      for (const pin of [clock, selects[0]]) pin.expectSelected('the SSP is a slave');
      state.clock = this.clockLevel();
      this.followSelect();
    }
    this.listen();
    if (port.control() & CR1.MS) this.present();
  }

  /** Call this when the next word to send has changed: its first bit may be on the pin already. */
  wake(): void {
    if (this.state.framed && this.state.count === this.firstDataBit) this.present();
  }

  private get enabled(): boolean {
    return (this.port.control() & (CR1.SSE | CR1.MS)) === (CR1.SSE | CR1.MS);
  }

  private get ti(): boolean {
    return this.port.format().protocol === 'ti';
  }

  private get firstDataBit(): number {
    return this.ti ? 0 : this.port.format().leadBits;
  }

  private listen(): void {
    const awake = this.enabled && this.part.clock.running;
    this.selectListener.active = awake && !this.ti;
    this.clockListener.active = awake && (this.ti || this.state.framed);
  }

  private clockLevel(): Level {
    return this.port.pins.clock.input(this.port.format().restingClock);
  }

  private followSelect(): void {
    const selected = this.port.pins.selects[0].input(1) === 0;
    if (this.ti || selected === this.state.framed) return;
    this.state.clock = this.clockLevel();
    this.reframe(selected);
    this.listen();
    this.present();
  }

  private reframe(framed: boolean): void {
    if (this.busy) this.port.abort();
    this.state.framed = framed;
    this.state.count = 0;
  }

  private followClock(): void {
    const { state, port } = this;
    const level = this.clockLevel();
    if (level === state.clock) return;
    state.clock = level;
    if (level !== port.format().samplingClock) return this.present();
    if (state.framed) this.sample();
    if (this.ti && port.pins.selects[0].input(0) === 1) this.reframe(true);
  }

  private sample(): void {
    const { state, port, firstDataBit } = this;
    const { protocol, dataBits } = port.format();
    this.checkRate();
    if (state.count === 0) this.checkDataPins();
    const { ticks, period } = this.part.clock;
    if (state.count === 0) this.beganAt = ticks;
    if (state.count === firstDataBit) state.outgoing = port.take() ?? this.underrun();
    const looped = (port.control() & CR1.LBM) !== 0;
    const bit = looped ? Number(this.bitToSend(state.outgoing) === 1) : port.pins.receive.input(0);
    state.incoming = lowBits((state.incoming << 1) | bit, 16);
    state.count++;

    const bitsIn = protocol === 'microwire' ? MICROWIRE_CONTROL_BITS : dataBits;
    const cycles = (ticks - this.beganAt) * period;
    if (state.count === bitsIn) {
      port.receive(lowBits(state.incoming, bitsIn));
      announceWord(port, 'receive', state.incoming, bitsIn, cycles);
    }
    if (state.count < firstDataBit + dataBits) return;
    if (!(port.control() & CR1.SOD))
      announceWord(port, 'transmit', state.outgoing, dataBits, cycles);
    state.count = 0;
    if (this.ti) state.framed = false;
  }

  private present(): void {
    const { state, port } = this;
    const word = state.count === this.firstDataBit ? (port.waiting() ?? 0) : state.outgoing;
    const driving = state.framed && !(port.control() & CR1.SOD);
    port.pins.transmit.output.set(driving ? this.bitToSend(word) : 'z');
  }

  private bitToSend(word: number): Drive {
    const sent = this.state.count - this.firstDataBit;
    return sent < 0 ? 'z' : bitOf(word, this.port.format().dataBits - 1 - sent);
  }

  private underrun(): number {
    if (this.port.pins.transmit.selected && !(this.port.control() & CR1.SOD)) {
      const remedy = 'write DR before the master begins, or set SOD in CR1';
      this.part.assume('ssp-empty-fifo');
      this.part.warnOnce('underrun', `the SSP slave had nothing to send and sent 0; ${remedy}`);
    }
    return 0;
  }

  /** A slave that only sends or only receives may use its other data pin for something else. */
  private checkDataPins(): void {
    const { port } = this;
    const { receive, transmit } = port.pins;
    if (receive.gpio.value === 'z') receive.expectSelected('the SSP slave is receiving');
    if (port.waiting() !== undefined) transmit.expectSelected('the SSP slave is sending');
  }

  private checkRate(): void {
    const { ticks } = this.part.clock;
    if (this.busy && ticks - this.state.sampledAt < SHORTEST_BIT_TICKS) {
      const message = 'SCLK runs above a quarter of the system clock, too fast for the SSP slave';
      this.part.warnOnce('slave-rate', `${message} on the chip; slow the master down`);
    }
    this.state.sampledAt = ticks;
  }
}
