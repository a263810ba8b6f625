import type { LineSettings, Parity } from './frame.js';
import { LCR, type UartValues } from './registers.js';

/** By LCR's SPS and EPS. */
const PARITIES: readonly Parity[] = ['odd', 'even', 'mark', 'space'];

export const DIVISOR_ZERO =
  'the baud divisor is 0; set LCR.DLAB, then write clock / (16 * baud) to DLL and DLM';

export function samplesPerBitOf(values: UartValues): number {
  return values.LCR & LCR.DIV8 ? 8 : 16;
}

/** In ticks of the UART's clock. Zero while the divisor is. */
export function bitTimeOf(values: UartValues): number {
  return ((values.DLM << 8) | values.DLL) * samplesPerBitOf(values);
}

export function dataBitsOf(values: UartValues): number {
  return 5 + (values.LCR & LCR.WLS);
}

export function lineSettingsOf(values: UartValues): LineSettings {
  const control = values.LCR;
  return {
    bitTime: bitTimeOf(values),
    dataBits: dataBitsOf(values),
    parity: control & LCR.PES ? PARITIES[(control >> 4) & 3] : 'none',
    stopBits: control & LCR.SBS ? 1.5 : 1,
  };
}
