import type { Assume } from '../../../sim/assumptions.js';
import type { MemAp } from './mem-ap.js';

/** As sent, low bit first. */
export enum Ack {
  Ok = 0b001,
  Wait = 0b010,
  Fault = 0b100,
}

export interface Request {
  readonly ap: boolean;
  readonly read: boolean;
  /** 0x0, 0x4, 0x8 or 0xC. */
  readonly address: number;
}

const READ = { IDCODE: 0x0, STAT: 0x4, RESEND: 0x8, RDBUFF: 0xc };
const WRITE = { ABORT: 0x0, CTRL: 0x4, SELECT: 0x8 };

const IDCODE = 0x0bb1_1477;
const WCR = 0x40;
const ABORT = { DAPABORT: 1 << 0, STKERRCLR: 1 << 2, WDERRCLR: 1 << 3, ORUNERRCLR: 1 << 4 };
const CTRL = { ORUNDETECT: 1 << 0, CDBGPWRUPREQ: 1 << 28, CSYSPWRUPREQ: 1 << 30 };
const STAT = { STICKYORUN: 1 << 1, STICKYERR: 1 << 5, READOK: 1 << 6, WDATAERR: 1 << 7 };
const SELECT = { CTRLSEL: 1 << 0, APBANKSEL: 0xf0, APSEL: 0xff00_0000 };
const POWER_REQUESTS = CTRL.CDBGPWRUPREQ | CTRL.CSYSPWRUPREQ;

/** The debug port, a packet at a time. `read` and `write` follow an OK from `acknowledge`. */
export class SwDp {
  private control = 0;
  private sticky = 0;
  private readOk = false;
  private select = 0;
  /** The result of the latest AP read, which the next one, or RDBUFF, delivers. */
  private buffer = 0;
  private lastDelivered = 0;
  /** RDBUFF has been read since the latest AP access. */
  private bufferRead = false;
  /** The AP access that has been acknowledged, and that the bus has yet to finish. */
  private posted: { register: number; value: number | undefined } | undefined;

  constructor(
    private readonly ap: MemAp,
    private readonly assume: Assume,
  ) {}

  /** If so, a packet has its data phase even after WAIT or FAULT. */
  get detectsOverrun(): boolean {
    return (this.control & CTRL.ORUNDETECT) !== 0;
  }

  acknowledge({ ap, read, address }: Request): Ack {
    this.finishPosted();
    const neverRefused = read
      ? address === READ.IDCODE || address === READ.STAT
      : address === WRITE.ABORT;
    if (!ap && neverRefused) return Ack.Ok;

    const ack = this.sticky !== 0 ? Ack.Fault : this.posted !== undefined ? Ack.Wait : Ack.Ok;
    if (read && (ap || address === READ.RDBUFF)) this.readOk = ack === Ack.Ok;
    if (ack !== Ack.Ok && this.detectsOverrun) {
      this.assume('swd-stickyorun');
      this.sticky |= STAT.STICKYORUN;
    }
    return ack;
  }

  read({ ap, address }: Request): number {
    if (ap || address === READ.RDBUFF) {
      this.lastDelivered = this.buffer;
      if (!ap && this.bufferRead) this.assume('swd-rdbuff-again');
      this.bufferRead = true;
      if (ap) this.post(address, undefined);
      return this.lastDelivered;
    }
    if (address === READ.IDCODE) return IDCODE;
    if (address === READ.RESEND) return this.lastDelivered;
    return this.select & SELECT.CTRLSEL ? WCR : this.status;
  }

  write({ ap, address }: Request, value: number): void {
    if (ap) this.post(address, value);
    else if (address === WRITE.ABORT) this.abort(value);
    else if (address === WRITE.SELECT) this.select = value;
    else if (address === WRITE.CTRL && !(this.select & SELECT.CTRLSEL)) {
      if (value & CTRL.CSYSPWRUPREQ) this.assume('swd-power-up');
      this.control = value & (CTRL.ORUNDETECT | POWER_REQUESTS);
    }
  }

  /** A request, or the data of a write, came with the wrong parity. */
  parityError(): void {
    this.sticky |= STAT.WDATAERR;
  }

  /** Registers and sticky flags stay as they are. */
  lineReset(): void {
    if (this.control !== 0 || this.select !== 0) this.assume('swd-line-reset');
    this.posted = undefined;
  }

  private get status(): number {
    // Each acknowledge is the bit above its request.
    const acknowledges = (this.control & POWER_REQUESTS) << 1;
    return (this.control | acknowledges | this.sticky | (this.readOk ? STAT.READOK : 0)) >>> 0;
  }

  private abort(value: number): void {
    if (value & ABORT.DAPABORT) this.posted = undefined;
    if (value & ABORT.STKERRCLR) this.sticky &= ~STAT.STICKYERR;
    if (value & ABORT.WDERRCLR) this.sticky &= ~STAT.WDATAERR;
    if (value & ABORT.ORUNERRCLR) this.sticky &= ~STAT.STICKYORUN;
  }

  private post(address: number, value: number | undefined): void {
    this.bufferRead = false;
    if (this.select & SELECT.APSEL) this.assume('swd-other-ap');
    if (!(this.control & CTRL.CDBGPWRUPREQ)) this.sticky |= STAT.STICKYERR;
    else if (!(this.select & SELECT.APSEL)) {
      this.posted = { register: (this.select & SELECT.APBANKSEL) | address, value };
      this.finishPosted();
    } else if (value === undefined) {
      // An IDR of zero is how a probe learns that there is no such access port.
      this.buffer = 0;
    }
  }

  private finishPosted(): void {
    if (this.posted === undefined) return;
    const { register, value } = this.posted;
    const outcome = this.ap.access(register, value);
    if (outcome === 'held') return;
    this.posted = undefined;
    if (outcome === 'error') this.sticky |= STAT.STICKYERR;
    else if (value === undefined) this.buffer = outcome;
  }
}
