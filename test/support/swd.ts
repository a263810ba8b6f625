// The probe's side of Serial Wire Debug, written from the manual and sharing nothing with the chip's.
import type { Level } from '../../src/chip/pads/net.js';

export const [OK, WAIT, FAULT, SILENCE] = [0b001, 0b010, 0b100, 0b111];
export const DP = { IDCODE: 0, ABORT: 0, CTRL: 4, STAT: 4, SELECT: 8, RESEND: 8, RDBUFF: 12 };
export const AP = { CSW: 0, TAR: 4, DRW: 12 };
export const IDCODE = 0x0bb11477;
export const POWER_UP = 0x1000_0000;
export const CLEAR_STICKY = 0x1c;

export type Port = 'dp' | 'ap';

export function bitsOf(value: number, count: number): Level[] {
  return Array.from({ length: count }, (_, bit) => ((value >>> bit) & 1) as Level);
}

export function valueOf(bits: readonly number[]): number {
  return bits.reduce((sum, bit, index) => sum + bit * 2 ** index, 0);
}

export function parity(bits: readonly Level[]): Level {
  return (bits.filter(Boolean).length % 2) as Level;
}

export function requestBits(port: Port, read: boolean, address: number): Level[] {
  const payload: Level[] = [port === 'ap' ? 1 : 0, read ? 1 : 0, ...bitsOf(address >> 2, 2)];
  return [1, ...payload, parity(payload), 0, 1];
}

export const LINE_RESET: Level[] = [...Array<Level>(50).fill(1), 0, 0];

interface Pins {
  readonly output: Level | undefined;
  clock(level?: Level): void;
}

export class SwdHost {
  /** Whether to clock a data phase after WAIT and FAULT. */
  overrunDetection = false;

  constructor(private readonly pins: Pins) {}

  /** Fails if the chip drives the line too. */
  send(bits: readonly Level[]) {
    for (const bit of bits) {
      if (this.pins.output !== undefined) throw new Error('both ends drive SWDIO');
      this.pins.clock(bit);
    }
  }

  /** Sends whatever the chip may be doing. */
  force(bits: readonly Level[]) {
    for (const bit of bits) this.pins.clock(bit);
  }

  /** What the chip drives in each of the next cycles. */
  listen(cycles: number) {
    return Array.from({ length: cycles }, () => {
      const level = this.pins.output;
      this.pins.clock();
      return level;
    });
  }

  /** Gives the acknowledge. */
  request(bits: readonly Level[]) {
    this.send([...bits, 1]);
    return valueOf(this.listen(3).map((level) => level ?? 1));
  }

  read(port: Port, address: number): { ack: number; value?: number } {
    const ack = this.request(requestBits(port, true, address));
    if (ack !== OK) {
      this.send(Array<Level>(this.overrunDetection ? 34 : 1).fill(1));
      return { ack };
    }
    const bits = this.listen(33).map((level) => level ?? 1);
    if (parity(bits) !== 0) throw new Error('the data has bad parity');
    this.send([1]);
    return { ack, value: valueOf(bits.slice(0, 32)) };
  }

  write(port: Port, address: number, value: number, { badParity = false } = {}) {
    const ack = this.request(requestBits(port, false, address));
    const bits = bitsOf(value, 32);
    this.send([1]);
    if (ack === OK || this.overrunDetection)
      this.send([...bits, parity([...bits, badParity ? 1 : 0])]);
    return ack;
  }

  /** Resets the line, clears the flags, powers up and selects word transfers. */
  connect() {
    this.force(LINE_RESET);
    const { value } = this.read('dp', DP.IDCODE);
    this.write('dp', DP.ABORT, CLEAR_STICKY);
    this.write('dp', DP.SELECT, 0);
    this.write('dp', DP.CTRL, POWER_UP);
    this.overrunDetection = false;
    this.write('ap', AP.CSW, 2);
    return value;
  }

  /** An AP register, by way of RDBUFF. */
  readAp(address: number) {
    this.read('ap', address);
    return this.read('dp', DP.RDBUFF).value;
  }

  readMemory(address: number) {
    this.write('ap', AP.TAR, address);
    return this.readAp(AP.DRW);
  }

  writeMemory(address: number, value: number) {
    this.write('ap', AP.TAR, address);
    return this.write('ap', AP.DRW, value);
  }
}
