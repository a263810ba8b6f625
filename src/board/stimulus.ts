// What the outside can do to the chip, in one vocabulary for board files, the monitor and the
// library. stimuli.ts says how each is checked and sent.
import type { Level } from '../chip/pads/net.js';
import type { ResetKind } from '../chip/resets.js';
import type { Pace } from './terminal.js';

export const UART_ERRORS = ['parity', 'framing', 'break'] as const;
export const UART_PACES = ['polite', 'steady', 'raw'] as const satisfies Pace[];
export { RESET_KINDS } from '../chip/resets.js';

/** `pull` is through a resistor, which any output overrides. Each replaces the one before. */
export type PinStimulus =
  | { readonly action: 'drive' | 'pull'; readonly pin: string; readonly level: Level }
  | { readonly action: 'release'; readonly pin: string };

export interface UartStimulus {
  readonly action: 'uart';
  /** Sent as UTF-8. Give this or `bytes`; a break needs neither. */
  readonly text?: string;
  readonly bytes?: Uint8Array | readonly number[];
  /** Spoils each frame's parity or stop bit, or sends a break ahead of the data. */
  readonly error?: (typeof UART_ERRORS)[number];
  /** Default: `polite`, which waits until the UART can take each byte. */
  readonly pace?: Pace;
}

export type Stimulus =
  | PinStimulus
  | UartStimulus
  /** Inverts a bit of the internal RAM, counted from bit 0 of the byte at `address`. */
  | { readonly action: 'flip'; readonly address: number; readonly bit: number }
  /** Holds EWAIT low for a duration such as `1ms`, or for good. It replaces any earlier stall. */
  | { readonly action: 'stall'; readonly for?: string }
  | { readonly action: 'bad-parity'; readonly address: number }
  | { readonly action: 'power'; readonly on: boolean }
  | { readonly action: 'reset'; readonly kind: ResetKind }
  | { readonly action: 'interrupt'; readonly irq: string | number };
