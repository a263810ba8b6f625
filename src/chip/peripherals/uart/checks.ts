import { hex } from '../../../formats/hex.js';
import type { Part } from '../../../sim/part.js';
import { SYNC_BYTE } from './frame.js';
import { bitTimeOf, dataBitsOf, DIVISOR_ZERO, lineSettingsOf } from './line-settings.js';
import { FIFO_DEPTH, type UartValues } from './registers.js';

/** More reads of IIR than firmware makes unless it expects them to clear the interrupt. */
const PATIENT_POLLS = 32;

/** Warns of mistakes in the use of the UART's registers. Nothing here changes a run. */
export class UartChecks {
  /** Reads of IIR in a row that gave THRE, with no write to THR or IE between them. */
  private threReports = 0;
  /** The last thing sent was a LIN break. */
  private syncDue = false;

  constructor(
    private readonly part: Part,
    private readonly values: UartValues,
  ) {
    const forget = (): void => {
      this.threReports = 0;
      this.syncDue = false;
    };
    part.onReset(forget);
    part.onRestore(forget);
  }

  /** `setUp` says whether firmware has written a rate or a format. */
  byteWritten(byte: number, setUp: boolean): void {
    const dataBits = dataBitsOf(this.values);
    this.threHandled();
    if (!setUp) {
      const remedy = 'set LCR first: to 0x80 (DLAB) to reach the divisor, and then to 3 for 8N1';
      this.part.warnOnce('format', `UART THR is written before any rate or format; ${remedy}`);
    } else if (byte >> dataBits !== 0) {
      const loss = `${hex(byte, 2)} loses its high bits: the UART sends ${dataBits} data bits`;
      this.part.warnOnce('word-length', `${loss}; set WLS in UART LCR to 3 for 8`);
    }
  }

  writtenWhileFull(): void {
    const remedy = this.values.TER === 0 ? 'set TXEN in UART TER' : 'wait for LSR.TFE first';
    const message = `a byte written to UART THR is lost: the ${FIFO_DEPTH}-byte FIFO is full`;
    this.part.assume('uart-full-fifo');
    this.part.warn('tx-overflow', `${message}; ${remedy}`);
  }

  /** Firmware means to send. `everEnabled` says whether it has ever set TXEN. */
  sending(everEnabled: boolean): void {
    const { part, values } = this;
    if (!everEnabled && values.TER === 0) {
      part.warnOnce('txen', 'the UART sends nothing yet: TXEN is off; write 0x80 to UART TER');
    }
    if (bitTimeOf(values) === 0) part.warnOnce('divisor', `the UART cannot send: ${DIVISOR_ZERO}`);
  }

  garbledByClock(): void {
    const message = "a byte was garbled: the UART's clock stopped or changed in mid-frame";
    const remedy = 'wait for LSR.TFI before deep sleep or a change of clocks';
    this.part.warnOnce('clock', `${message}; ${remedy}`);
  }

  /** Only firmware that means to send or receive looks at LSR. */
  statusReadWhileLatched(): void {
    const effect = 'so THR, RBR and IE are out of reach, and writes to them change the divisor';
    this.part.warnOnce('dlab', `DLAB is still set in UART LCR, ${effect}; clear it`);
  }

  threReported(): void {
    this.part.assume('uart-thre-level');
    if (++this.threReports < PATIENT_POLLS) return;
    const ruling = 'reading IIR does not clear it here (the assumed ruling uart-thre-level)';
    const remedy = 'write THR, or clear THRE in UART IE when there is nothing to send';
    this.part.warnOnce('storm', `the UART's THRE interrupt never ends: ${ruling}; ${remedy}`);
  }

  threHandled(): void {
    this.threReports = 0;
  }

  linBreakSent(): void {
    this.syncDue = true;
  }

  byteSent(byte: number): void {
    if (!this.syncDue) return;
    this.syncDue = false;
    if (byte === SYNC_BYTE || this.values.LCTL === 0) return;
    const mistake = 'the UART adds no sync byte to a LIN break, and the next byte is not one';
    this.part.warnOnce('lin-sync', `${mistake}; write 0x55 to THR ahead of the identifier`);
  }

  linFrameBegun(): void {
    const { dataBits, parity, stopBits } = lineSettingsOf(this.values);
    if (dataBits === 8 && parity === 'none' && stopBits === 1) return;
    const rule = 'LIN needs 8 data bits, no parity and 1 stop bit';
    this.part.warnOnce('lin-format', `${rule}; set the low 6 bits of UART LCR to 3`);
  }
}
