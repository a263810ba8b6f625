import {
  BREAK_BITS,
  dataFrame,
  type Format,
  type Frame,
  type LineSettings,
  stopPosition,
} from '../chip/peripherals/uart/frame.js';
import { InputError } from '../formats/input-error.js';

/** A rate and format of the terminal's own. What is left out is as in 8N1. */
export interface FixedLine extends Partial<Format> {
  readonly baud: number;
}

export type LineError = 'parity' | 'framing' | 'break';

/** The bit time is in crystal cycles. */
export function settingsOf(line: FixedLine, crystalHz: number): LineSettings {
  const { baud, dataBits = 8, parity = 'none', stopBits = 1 } = line;
  // The UART's fastest rate is an eighth of the crystal; this leaves room to be wrong.
  const fastest = crystalHz / 2;
  if (!(baud >= 1 && baud <= fastest)) {
    throw new InputError(`the terminal cannot run at ${baud} baud; choose 1 to ${fastest}`);
  }
  if (![5, 6, 7, 8].includes(dataBits) || ![1, 1.5, 2].includes(stopBits)) {
    const choices = 'choose 5 to 8 data bits and 1, 1.5 or 2 stop bits';
    throw new InputError(`no frame has ${dataBits} data and ${stopBits} stop bits; ${choices}`);
  }
  return { bitTime: crystalHz / baud, dataBits, parity, stopBits };
}

/** A frame that ends low is followed by one high bit, so that the next start bit has an edge. */
export function frameOf(
  byte: number,
  error: LineError | undefined,
  line: LineSettings,
  start: number,
): Frame {
  const frame = dataFrame(byte, line, start);
  const stop = stopPosition(line);
  if (error === 'break') return { ...frame, levels: 1 << BREAK_BITS, length: BREAK_BITS + 1 };
  if (error === 'framing')
    return { ...frame, levels: frame.levels ^ (1 << stop), length: stop + 2 };
  if (error === 'parity' && line.parity !== 'none') {
    return { ...frame, levels: frame.levels ^ (1 << (stop - 1)) };
  }
  return frame;
}
