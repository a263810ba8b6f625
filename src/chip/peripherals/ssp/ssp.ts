import type { DeferrableEvent, DeferrableEvents } from '../../../sim/deferrable-events.js';
import type { Part } from '../../../sim/part.js';
import type { ExchangeLatch } from '../../bus/exchange-latch.js';
import type { WordSlave } from '../../pads/word-slave.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { InterruptLine } from '../../system/exception-numbers.js';
import type { PeripheralWiring } from '../peripheral.js';
import { type CheckState, type Setting, SspChecks } from './checks.js';
import { type Format, formatOf, TIMEOUT_BITS } from './format.js';
import { SspMaster } from './master.js';
import { PolledExchange } from './polled-exchange.js';
import { CR1, type SspPort } from './port.js';
import { SSP } from './registers.js';
import { SspSlave } from './slave.js';

type Name = keyof typeof SSP.registers;

const SR = masksOf(SSP.registers.SR);
const RIS = masksOf(SSP.registers.RIS);
const ICR = masksOf(SSP.registers.ICR);
const FCLR = masksOf(SSP.registers.FCLR);

const FIFO_DEPTH = 8;

interface SspState extends CheckState {
  transmit: number[];
  receive: number[];
}

/** The synchronous serial port: its registers, FIFOs and interrupts. */
export class Ssp {
  readonly registers: RegisterFile<Name>;
  private readonly values: Record<Name, number>;
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly state: SspState;
  private readonly events: DeferrableEvents;
  private readonly timeout: DeferrableEvent;
  private readonly master: SspMaster;
  private readonly slave: SspSlave;
  private readonly polled: PolledExchange;
  private readonly checks: SspChecks;
  /** The decoded format, cached so that a clock edge need not decode CR0 and PR. */
  private decoded = { cr0: 0, prescale: 0, format: formatOf(0, 0) };

  constructor(
    { part, irq, pin, fastPaths }: PeripheralWiring,
    slaves: readonly WordSlave[],
    latch: ExchangeLatch,
  ) {
    this.part = part;
    this.irq = irq;
    const initial: SspState = {
      transmit: [],
      receive: [],
      idlePolls: 0,
      checked: false,
    };
    this.state = part.state('fifos', initial, (is) => ({
      transmit: is.list(is.word, 64),
      receive: is.list(is.word, 64),
    }));
    this.events = part.deferrableEvents();
    this.timeout = this.events.event('timeout', () => {
      if (this.values.IE & RIS.RTRIS) part.assume('ssp-timeout');
      this.update(RIS.RTRIS);
    });
    this.registers = new RegisterFile(part, SSP, {
      CR0: { write: (value) => this.setUp('CR0', value) },
      CR1: { write: (value) => this.setUp('CR1', value) },
      PR: { write: (value) => this.setUp('PR', value) },
      DR: {
        read: () => (this.state.receive.length > 0 ? this.state.receive[0] : 0),
        afterRead: () => this.consume(),
        write: (word) => this.queue(word),
      },
      SR: {
        read: () => this.status(),
        afterRead: () => this.checks.statusRead(),
        readIsHarmless: () => (this.values.CR1 & CR1.SSE) !== 0,
      },
      IE: { afterWrite: () => this.enableInterrupts() },
      RIS: { read: () => this.rawStatus() },
      MIS: { read: () => this.values.RIS & this.values.IE },
      ICR: { write: (ones) => this.clearInterrupts(ones) },
      FCNT: { read: () => this.state.transmit.length | (this.state.receive.length << 8) },
      FCLR: { write: (ones) => this.clearFifos(ones) },
    });
    this.values = this.registers.values;

    const port: SspPort = {
      pins: {
        clock: pin('SCLK'),
        receive: pin('MISO'),
        transmit: pin('MOSI'),
        selects: ['SSELA', 'SSELB', 'SSELC', 'SSELD'].map(pin),
        slaves,
      },
      format: () => this.format(),
      control: () => this.values.CR1,
      waiting: () => this.state.transmit.at(0),
      queued: () => this.state.transmit.length,
      quiet: () => this.quiet,
      take: () => this.take(),
      receive: (word) => this.receive(word),
      abort: () => this.update(RIS.ABRIS),
    };
    this.checks = new SspChecks(part, this.values, this.state, port);
    this.master = new SspMaster(part, port, this.events, fastPaths);
    this.slave = new SspSlave(part, port);
    this.polled = new PolledExchange(latch, this.events, this.master, (word) => this.queue(word));
    part.onReset(() => {
      this.configure();
      irq.set(false);
    });
    part.clock.changed.on(() => {
      this.slave.configure();
      this.update();
    });
  }

  private format(): Format {
    const { CR0: cr0, PR: prescale } = this.values;
    if (cr0 !== this.decoded.cr0 || prescale !== this.decoded.prescale) {
      this.decoded = { cr0, prescale, format: formatOf(cr0, prescale) };
    }
    return this.decoded.format;
  }

  private get shifting(): boolean {
    return this.master.busy || this.slave.busy;
  }

  private get quiet(): boolean {
    const { transmit, receive } = this.state;
    const words = receive.length + transmit.length + (this.master.busy ? 1 : 0);
    return this.values.IE === 0 && (words <= FIFO_DEPTH || this.checks.overrunReported);
  }

  private status(): number {
    const { transmit, receive } = this.state;
    return (
      (transmit.length === 0 ? SR.TFE : 0) |
      (transmit.length < FIFO_DEPTH ? SR.TNF : 0) |
      (receive.length > 0 ? SR.RNE : 0) |
      (receive.length === FIFO_DEPTH ? SR.RFF : 0) |
      (transmit.length > 0 || this.shifting ? SR.BSY : 0)
    );
  }

  private rawStatus(): number {
    const { part, values } = this;
    if (!part.clock.running) part.assumption('ssp-reset-ris').useIfRunning();
    if (values.RIS & RIS.RTRIS) part.assumption('ssp-timeout').useIfRunning();
    return values.RIS;
  }

  private setUp(name: Setting, value: number): void {
    if (value === this.values[name]) return;
    this.checks.beforeChange(name, value, this.shifting, this.status() === (SR.TFE | SR.TNF));
    this.master.release();
    this.values[name] = value;
    this.configure();
    if (this.state.transmit.length > 0) this.checks.checkFormat();
  }

  private configure(): void {
    this.master.configure();
    this.slave.configure();
    this.update();
  }

  private enableInterrupts(): void {
    this.master.wake();
    this.irq.set((this.values.RIS & this.values.IE) !== 0);
  }

  private queue(word: number): void {
    this.irq.served();
    if (this.state.transmit.length === FIFO_DEPTH) return this.checks.writtenWhileFull();
    this.checks.checkFormat();
    this.state.transmit.push(word);
    if (this.values.CR1 & CR1.MS) this.slave.wake();
    else this.master.wake();
    this.update();
  }

  private take(): number | undefined {
    const word = this.state.transmit.shift();
    this.state.idlePolls = 0;
    this.update();
    return word;
  }

  private receive(word: number): void {
    const { receive } = this.state;
    if (this.values.CR1 & CR1.MS) this.checks.checkFormat();
    if (receive.length === FIFO_DEPTH) {
      this.checks.overran();
      return this.update(RIS.RORIS);
    }
    if (receive.push(word) === 1) this.restartTimeout();
    this.update();
  }

  private consume(): void {
    this.irq.served();
    const empty = this.state.receive.shift() === undefined;
    if (empty) this.checks.readWhileEmpty((this.status() & SR.BSY) !== 0);
    this.restartTimeout();
    this.update();
    const { transmit, receive } = this.state;
    if (transmit.length + receive.length === 0) this.polled.open();
  }

  private restartTimeout(): void {
    const waiting = this.state.receive.length > 0;
    this.timeout.at(waiting ? this.events.ticks + TIMEOUT_BITS * this.format().bitTicks : Infinity);
  }

  private clearInterrupts(ones: number): void {
    if (ones & ICR.RTRIC && !this.timeout.pending) this.restartTimeout();
    const aborted = ones & (ICR.ABRIC | ICR.ABRIC4) ? RIS.ABRIS : 0;
    this.values.RIS &= ~((ones & (ICR.RORIC | ICR.RTRIC)) | aborted);
    this.update();
  }

  private clearFifos(ones: number): void {
    if (ones & FCLR.TX) {
      this.state.transmit = [];
      this.slave.wake();
    }
    if (ones & FCLR.RX) {
      this.state.receive = [];
      this.timeout.cancel();
    }
    this.update();
  }

  /** Latches `raised`, and brings the FIFO conditions and the interrupt line up to date. */
  private update(raised = 0): void {
    const { values, state } = this;
    // The conditions are clocked, so RIS is zero from reset until the block gets its clock.
    if (this.part.clock.running) {
      const receiving = state.receive.length >= FIFO_DEPTH / 2 ? RIS.RXRIS : 0;
      const sending = state.transmit.length <= FIFO_DEPTH / 2 ? RIS.TXRIS : 0;
      values.RIS = (values.RIS & ~(RIS.RXRIS | RIS.TXRIS)) | receiving | sending;
    }
    values.RIS |= raised;
    if (values.IE !== 0) this.irq.set((values.RIS & values.IE) !== 0);
  }
}
