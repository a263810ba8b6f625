import type { Part } from '../../../sim/part.js';
import { bitTimeOf } from './line-settings.js';
import { FIFO_DEPTH, LSR, type UartValues } from './registers.js';
import { BREAK, FRAMING_ERROR, PARITY_ERROR } from './sampler.js';

const TRIGGER_LEVELS = [1, 4, 8, 14];
const TIMEOUT_BITS = 32;
/** The bits of LSR that a read clears. */
const ERRORS = LSR.OE | LSR.PE | LSR.FE;

interface ReceiverState {
  /** Characters, with their flags. */
  fifo: number[];
  /** The receiver's bits of LSR, kept ready because firmware polls them. */
  status: number;
  /** An error or a break has come since LSR was last read. */
  alert: boolean;
  triggerLevel: number;
  /** How many characters must be read to reach an RS-485 address that interrupts, itself included. */
  announced: number;
  timeoutAt: number;
}

/** The receive FIFO and its status. */
export class Receiver {
  private readonly state: ReceiverState;

  constructor(
    private readonly part: Part,
    private readonly values: UartValues,
  ) {
    const initial = {
      fifo: [],
      status: 0,
      alert: false,
      triggerLevel: 1,
      announced: 0,
      timeoutAt: 0,
    };
    this.state = part.state<ReceiverState>('receiver', initial, (is) => ({
      fifo: is.list(is.word, 64),
    }));
  }

  get status(): number {
    return this.state.status;
  }

  get alert(): boolean {
    return this.state.alert;
  }

  get full(): boolean {
    return this.state.fifo.length >= FIFO_DEPTH;
  }

  get triggered(): boolean {
    return this.state.fifo.length >= this.state.triggerLevel || this.state.announced > 0;
  }

  /** The tick from which waiting data counts as timed out; `Infinity` with none. */
  get timeoutAt(): number {
    return this.state.fifo.length > 0 ? this.state.timeoutAt : Infinity;
  }

  get oldest(): number {
    return this.state.fifo.length > 0 ? this.state.fifo[0] & 0xff : 0;
  }

  /** With `announce`, the receive interrupt lasts until this character is read. */
  push(character: number, announce: boolean): void {
    const { state } = this;
    if (character & BREAK) {
      this.part.assume('uart-break-flags');
      this.report(LSR.BI);
    }
    if (this.full) {
      this.report(LSR.OE);
      const message = `UART overrun: a byte arrived with ${FIFO_DEPTH} unread, and is lost`;
      this.part.warnOnce('overrun', `${message}; read RBR sooner, or use the receive interrupt`);
      return;
    }
    if (state.fifo.push(character) === 1) this.reportOldest();
    if (announce) state.announced = state.fifo.length;
    if (announce && state.fifo.length < state.triggerLevel)
      this.part.assume('uart-address-interrupt');
    this.fifoChanged();
  }

  pop(): void {
    this.state.fifo.shift();
    if (this.state.announced > 0) this.state.announced--;
    this.reportOldest();
    this.fifoChanged();
  }

  clearFifo(): void {
    this.state.fifo.length = this.state.announced = 0;
    this.fifoChanged();
  }

  /** `code` is FCR's RXTL. */
  setTriggerLevel(code: number): void {
    this.state.triggerLevel = TRIGGER_LEVELS[code];
  }

  /** Firmware has read LSR. */
  acknowledge(): void {
    this.state.status &= ~ERRORS;
    this.state.alert = false;
  }

  endBreak(): void {
    this.state.status &= ~LSR.BI;
  }

  /** A character's errors show when it is the next to be read. */
  private reportOldest(): void {
    const character = this.state.fifo.at(0) ?? 0;
    if (character & (PARITY_ERROR | FRAMING_ERROR)) this.part.assume('uart-error-flags');
    if (character & PARITY_ERROR) this.report(LSR.PE);
    if (character & FRAMING_ERROR) this.report(LSR.FE);
  }

  private report(flag: number): void {
    this.state.status |= flag;
    this.state.alert = true;
  }

  private fifoChanged(): void {
    const { state } = this;
    state.status &= ~(LSR.RDR | LSR.RFE);
    if (state.fifo.length > 0) state.status |= LSR.RDR;
    if (state.fifo.some((character) => character > 0xff)) state.status |= LSR.RFE;
    state.timeoutAt = this.part.clock.ticks + TIMEOUT_BITS * bitTimeOf(this.values);
  }
}
