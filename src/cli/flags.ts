import type { BoardOptions } from '../board/board.js';
import { MAX_COMPARATORS } from '../chip/coresight/registers.js';
import type { ImageOptions } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { parseFrequency } from '../formats/quantity.js';
import { parseValue } from '../host/words.js';
import { readImageFile } from '../library/read-image.js';
import {
  countUpTo,
  flag,
  type Flags,
  isSet,
  switched,
  text,
  valued,
  type Values,
} from './command.js';
import { LOG_FLAGS } from './log.js';

export const DEFAULT_HOST = '127.0.0.1';
export const IMAGE_HELP = 'ELF, Intel HEX, S-record, or a raw .bin';

export const BASE_FLAG: Flags = { base: valued('ADDRESS', 'The address of a raw image', '0') };

export const COMPARATOR_FLAGS: Flags = {
  breakpoints: valued(
    'N',
    `Comparators in the BP unit, 1 to ${MAX_COMPARATORS}`,
    '1, as on the chip',
  ),
  watchpoints: valued('N', `Comparators in the DWT, 1 to ${MAX_COMPARATORS}`, '1, as on the chip'),
};

/** The address of every listener. An empty one would mean every address. */
export function hostOf(values: Values): string {
  const host = text(values, 'host')?.trim() ?? DEFAULT_HOST;
  if (host === '') throw new InputError(`--host: give an address, such as ${DEFAULT_HOST}`);
  return host;
}

/** What `withMachine` reads. */
export function machineFlags(defaultSpeed: string): Flags {
  return {
    ...BASE_FLAG,
    speed: {
      ...valued('X', 'A multiple of real time, or max', defaultSpeed),
      default: defaultSpeed,
    },
    clock: valued('FREQUENCY', "The crystal's frequency", '8MHz'),
    board: valued('FILE', 'A JSON file that says what is wired to the chip'),
    strict: switched('External memory needs its bus set up, as on the chip'),
    boot: valued('SOURCE', 'Power up through the boot ROM, from ssp, uart, exbus or swd'),
    uart: valued('END', 'The far end of the UART: stdio, tcp:PORT, file:PATH or none', 'stdio'),
    'semihosting-root': valued('DIR', 'The only folder in which firmware may open files', 'none'),
    'no-translate': switched('Interpret every instruction; slower, with the same results'),
    ...LOG_FLAGS,
  };
}

export async function boardOptions(values: Values): Promise<BoardOptions> {
  const path = text(values, 'board');
  return {
    crystalHz: flag(values, 'clock', parseFrequency),
    strict: isSet(values, 'strict') || undefined,
    breakpoints: flag(values, 'breakpoints', countUpTo(MAX_COMPARATORS)),
    watchpoints: flag(values, 'watchpoints', countUpTo(MAX_COMPARATORS)),
    translate: !isSet(values, 'no-translate'),
    description: path === undefined ? undefined : await readBoard(path),
  };
}

/** The file named by the positional argument `image`, if one is. */
export function imageFile(
  values: Values,
): (ImageOptions & { readonly bytes: Uint8Array }) | undefined {
  const name = text(values, 'image');
  const base = flag(values, 'base', parseValue);
  return name === undefined ? undefined : { name, base, bytes: readImageFile(name) };
}

async function readBoard(path: string): Promise<BoardOptions['description']> {
  return (await import('../library/read-board.js')).readBoardFile(path);
}
