import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import type { InterruptLine } from '../../system/exception-numbers.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { Lin } from './lin.js';
import type { Modem } from './modem.js';
import type { Receiver } from './receiver.js';
import { IE, IIR, LSR, type UartValues } from './registers.js';
import type { Transmitter } from './transmitter.js';

/** IIR's ID field. */
enum Cause {
  Modem = 0,
  TransmitFifoEmpty = 1,
  Data = 2,
  LineStatus = 3,
  Timeout = 6,
}

interface Sources {
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  readonly modem: Modem;
  readonly lin: Lin;
}

/** Derives IIR and the interrupt line from the state of the UART's other parts. */
export class Interrupts {
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly state: { asserted: boolean };
  private readonly timeout: ClockEvent;

  constructor(
    { part, irq }: PeripheralWiring,
    private readonly values: UartValues,
    private readonly sources: Sources,
  ) {
    this.part = part;
    this.irq = irq;
    this.state = part.state('interrupt', { asserted: false });
    this.timeout = part.event('timeout', () => this.update());
    part.onReset(() => irq.set(false));
  }

  get identification(): number {
    const status = this.pending ? 0 : IIR.STATUS;
    return IIR.FIFOEN | this.sources.lin.flags | ((this.cause ?? 0) << 1) | status;
  }

  get reportsThre(): boolean {
    return this.cause === Cause.TransmitFifoEmpty;
  }

  /** Firmware has moved a byte, so an interrupt that lasts is not stuck. */
  served(): void {
    this.irq.served();
  }

  update(): void {
    const { pending, state } = this;
    const awaitsTimeout = !pending && this.values.IE & IE.RBR;
    const timeoutAt = awaitsTimeout ? this.sources.receiver.timeoutAt : Infinity;
    if (timeoutAt !== this.timeout.due) this.timeout.at(timeoutAt);
    if (pending === state.asserted) return;
    state.asserted = pending;
    this.irq.set(pending);
  }

  private get pending(): boolean {
    const enabled = this.values.IE;
    if (enabled === 0) return false;
    const { flags } = this.sources.lin;
    if (enabled & IE.LSYNC && flags & IIR.LSYNC) return true;
    if (enabled & IE.LFC && flags & IIR.LFC) return true;
    return this.cause !== undefined;
  }

  /** The enabled cause with the highest priority. */
  private get cause(): Cause | undefined {
    const enabled = this.values.IE;
    const { transmitter, receiver, modem } = this.sources;
    if (enabled & IE.RLS && receiver.alert) return Cause.LineStatus;
    if (enabled & IE.RBR && receiver.triggered) return Cause.Data;
    if (enabled & IE.RBR && receiver.timeoutAt <= this.part.clock.ticks) return Cause.Timeout;
    if (enabled & IE.THRE && transmitter.status & LSR.TFE) return Cause.TransmitFifoEmpty;
    if (enabled & IE.MSR && modem.alert) return Cause.Modem;
    return undefined;
  }
}
