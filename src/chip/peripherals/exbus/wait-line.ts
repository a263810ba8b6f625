import type { ClockEvent } from '../../../sim/clock.js';
import { Emitter } from '../../../sim/emitter.js';
import type { TimedChannel } from '../../../sim/inputs.js';
import type { Part } from '../../../sim/part.js';
import type { Shape, Shapes } from '../../../sim/shapes.js';
import { BusError, BusStall, Master, type Transfer } from '../../bus/transfer.js';
import type { PortPin } from '../../pads/port-pin.js';
import { SampledPin } from '../sampled-pin.js';
import { type Setup, TIMEOUT_CYCLES } from './setup.js';

/** Names a stall by the crystal cycle at which it is to end, or null if it has no end. */
export interface Stall {
  readonly until: number | null;
}

const stallShape = (is: Shapes): Shape => is.record({ until: is.nullable(is.time) });

/** EWAIT held low for longer than an instruction can pay for: the core waits, or times out. */
export class WaitLine {
  /** Fires when a waiting access should be tried again. */
  readonly changed = new Emitter();
  /** Holds EWAIT low as a device might, in place of any earlier stall. */
  readonly beginStall: TimedChannel<Stall>;
  /** Ends that stall, unless another has replaced it. */
  readonly endStall: TimedChannel<Stall>;
  private readonly outside: { stall: Stall | null };
  /** The address of the access that waits for the timeout, or has just met it. */
  private readonly state: { waiting: number | null };
  private readonly timeout: ClockEvent;

  constructor(
    private readonly part: Part,
    private readonly pin: PortPin,
    private readonly setup: Setup,
    private readonly strict: boolean,
  ) {
    this.outside = part.retainedState('stall', { stall: null }, (is) => ({
      stall: is.nullable(stallShape(is)),
    }));
    this.state = part.state('wait', { waiting: null }, (is) => ({
      waiting: is.nullable(is.time),
    }));
    this.timeout = part.event('timeout', () => this.changed.emit());
    this.beginStall = part.timedInput('stall', stallShape, (stall) => {
      this.outside.stall = stall;
      this.changed.emit();
    });
    this.endStall = part.timedInput('end-stall', stallShape, ({ until }) => {
      if (this.outside.stall?.until === until) this.outside.stall = null;
      this.lineChanged();
    });
    new SampledPin(part, pin, { changed: () => this.lineChanged() });
  }

  /** Whether EWAIT is low and the bus is set to obey it. The board pulls a floating EWAIT up. */
  get held(): boolean {
    const { pin } = this;
    if (!this.setup.waitEnabled) return false;
    if (pin.selected && pin.pad.net.reading === 0) return true;
    return this.outside.stall !== null && (pin.selected || !this.strict);
  }

  /** Returns if an access to a device with this latency can finish now, and throws if not. */
  pass({ address, master }: Transfer, latency: number): void {
    const { state, setup, timeout } = this;
    if (!this.held && !setup.outlasts(latency)) return;
    if (master === Master.Probe) throw new BusStall();
    if (!setup.timesOut) {
      if (typeof this.outside.stall?.until !== 'number') this.warnOfHang();
    } else if (state.waiting !== address) {
      state.waiting = address;
      timeout.after(TIMEOUT_CYCLES);
    } else if (!timeout.pending) {
      state.waiting = null;
      throw new BusError(
        `the external bus timed out: EWAIT stayed low for ${TIMEOUT_CYCLES} cycles with TIMEOUT set in EBCFG ERR_CONFIG`,
      );
    }
    throw new BusStall();
  }

  private lineChanged(): void {
    if (!this.held) {
      this.state.waiting = null;
      this.timeout.cancel();
    }
    this.changed.emit();
  }

  private warnOfHang(): void {
    const remedy = 'set TIMEOUT in EBCFG ERR_CONFIG to get a HardFault instead';
    this.part.warnOnce('hang', `the core hangs for as long as EWAIT is held low; ${remedy}`);
  }
}
