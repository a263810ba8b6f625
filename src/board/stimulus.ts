// What the world can do to the chip: one vocabulary for board files, the monitor and the library.
import { RAM_SIZE } from '../chip/memory-map.js';
import type { Level } from '../chip/pads/net.js';
import type { ExternalMemory } from '../chip/peripherals/exbus/config.js';
import type { ResetKind } from '../chip/resets.js';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { exceptionNumber, pinName } from './names.js';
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

/** Throws an InputError if a stimulus cannot be applied to a board with these memories. */
export function checkStimulus(
  stimulus: Stimulus,
  board: { readonly crystalHz: number; readonly memories: readonly ExternalMemory[] },
): void {
  if ('pin' in stimulus) pinName(stimulus.pin);
  if ('level' in stimulus && ![0, 1].includes(stimulus.level)) {
    throw new InputError(`a pin's level is 0 or 1, not ${stimulus.level}`);
  }
  switch (stimulus.action) {
    case 'uart':
      return checkUart(stimulus);
    case 'flip':
      return checkFlip(stimulus.address, stimulus.bit);
    case 'stall':
      return void parseDuration(stimulus.for ?? '0', board.crystalHz);
    case 'interrupt':
      return void exceptionNumber(stimulus.irq);
    case 'bad-parity': {
      const { address } = stimulus;
      if (board.memories.some(({ base, size }) => address >= base && address < base + size)) return;
      const internal = address < RAM_SIZE ? '; for the internal RAM, flip a bit' : '';
      throw new InputError(`there is no external memory at ${hex(address)}${internal}`);
    }
  }
}

function checkUart({ text, bytes, error }: UartStimulus): void {
  if (text !== undefined && bytes !== undefined) {
    throw new InputError('give the UART text or bytes, not both');
  }
  if (text === undefined && bytes === undefined && error !== 'break') {
    throw new InputError('give the UART text or bytes to send');
  }
  const bad = bytes?.find((byte) => !isIndex(byte, 256));
  if (bad !== undefined) throw new InputError(`a byte is 0 to 255, not ${bad}`);
}

function checkFlip(address: number, bit: number): void {
  if (!isIndex(bit, 32)) throw new InputError(`a bit's number is 0 to 31, not ${bit}`);
  if (isIndex(address, RAM_SIZE - (bit >> 3))) return;
  throw new InputError(
    `bit ${bit} at ${hex(address)} is outside the internal RAM, which ends at ${hex(RAM_SIZE - 1)}; for external memory, use bad-parity`,
  );
}

function isIndex(value: number, count: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < count;
}
