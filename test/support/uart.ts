// A UART on the bench, with a terminal at the far end.
import { Terminal } from '../../src/board/terminal.js';
import type { FixedLine } from '../../src/board/terminal-line.js';
import { Rig } from './rig.js';

export const UART_IRQ = 7;
/** Cycles in a bit at the divisor that `setUp` chooses, and in a frame of 8N1. */
export const BIT = 64;
export const FRAME = 10 * BIT;

export class UartRig extends Rig {
  readonly terminal: Terminal;
  /** What the terminal has received. */
  readonly output: number[] = [];

  constructor(line?: FixedLine, elf?: string) {
    super(undefined, elf);
    this.terminal = new Terminal(this.chip, { line });
    this.terminal.output.on((byte) => this.output.push(byte));
  }

  setUp(lcr = 0x03, divisor = BIT / 16) {
    this.enableClocks(9);
    this.selectFunctions('RXD', 'TXD');
    this.setLine(lcr, divisor);
    this.write('UART.TER', 0x80);
    return this;
  }

  setLine(lcr: number, divisor: number) {
    this.write('UART.LCR', 0x80 | lcr);
    this.write('UART.DLL', divisor & 0xff);
    this.write('UART.DLM', divisor >> 8);
    this.write('UART.LCR', lcr);
  }

  transmit(...bytes: number[]) {
    for (const byte of bytes) this.write('UART.THR', byte);
  }

  /** Empties the receive FIFO. */
  received() {
    const bytes = [];
    while (this.read('UART.LSR') & 1) bytes.push(this.read('UART.RBR'));
    return bytes;
  }

  /** Drives RXD with levels such as `0 10101010 1`, and leaves it at the last. */
  bang(levels: string, bitTime = BIT) {
    for (const level of levels.replaceAll(' ', '')) {
      this.drive('RXD', level === '1' ? 1 : 0);
      this.run(bitTime);
    }
  }

  /** Reads a pin in the middle of each of the next `count` intervals. */
  watch(pin: string, count: number, interval = BIT) {
    let levels = '';
    for (let i = 0; i < count; i++) {
      this.run(interval / 2);
      levels += this.pad(pin).reading;
      this.run(interval / 2);
    }
    return levels;
  }

  get interrupting() {
    return this.line(UART_IRQ);
  }
}
