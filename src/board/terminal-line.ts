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

const PLAIN: Format = { dataBits: 8, parity: 'none', stopBits: 1 };
/** The most levels that a `Frame` holds. */
const LONGEST_FRAME = 31;

/** The bit time is in crystal cycles. */
export function settingsOf(line: FixedLine, crystalHz: number): LineSettings {
  const { baud, dataBits = 8, parity = 'none', stopBits = 1 } = line;
  // The UART's fastest rate is an eighth of the crystal. The terminal may go faster, to model a
  // wrong rate.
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

/**
 * The line settings for auto-baud. The UART can match this rate exactly at 8 or 16 samples a bit.
 */
export function autoBaudLine(clockPeriod: number): LineSettings {
  return { bitTime: 64 * clockPeriod, ...PLAIN };
}

/** Leaves the line high after a byte that firmware times, while it works out the divisor. */
export function withIdleTail(frame: Frame): Frame {
  const rest = 2 ** LONGEST_FRAME - 2 ** Math.floor(frame.length);
  return { ...frame, levels: frame.levels | rest, length: LONGEST_FRAME };
}

/**
 * Why the terminal and the UART cannot read each other, if they cannot. Times are in crystal
 * cycles, and `step` is what one more in the divisor adds to the UART's bit.
 */
export function disagreement(
  terminal: LineSettings,
  uart: LineSettings & { readonly step: number },
  crystalHz: number,
): string | undefined {
  const stop = stopPosition(terminal);
  if (stop !== stopPosition(uart)) {
    return `the terminal's frames are ${formatName(terminal)} and the UART's ${formatName(uart)}; change UART LCR`;
  }
  // Sampling starts in the middle of a bit, and must not have left it by the stop bit.
  const offBy = (bitTime: number): number => Math.abs(terminal.bitTime / bitTime - 1);
  const readable = (bitTime: number): boolean => offBy(bitTime) * (stop + 0.5) < 0.5;
  if (readable(uart.bitTime)) return undefined;
  const baud = (bitTime: number): number => Math.round(crystalHz / bitTime);
  const divisor = Math.min(Math.max(1, Math.round(terminal.bitTime / uart.step)), 0xffff);
  const remedy = readable(divisor * uart.step)
    ? `set the divisor to ${divisor}`
    : 'no divisor is near enough, so choose another rate or crystal';
  const gap = `${(100 * offBy(uart.bitTime)).toFixed(1)}% off`;
  return `the terminal runs at ${baud(terminal.bitTime)} baud and the UART at ${baud(uart.bitTime)}, ${gap}; ${remedy}`;
}

export function describeLine(line: FixedLine): string {
  return `${line.baud} baud, ${formatName({ ...PLAIN, ...line })}`;
}

function formatName({ dataBits, parity, stopBits }: Format): string {
  return `${dataBits}${parity[0].toUpperCase()}${stopBits}`;
}
