import { dirname, resolve } from 'node:path';
import type { BoardOptions } from '../board/board.js';
import { MAX_COMPARATORS } from '../chip/coresight/registers.js';
import { type ImageOptions, MAX_IMAGE_SIZE } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { parseFrequency } from '../formats/quantity.js';
import { quote } from '../formats/text.js';
import { readUserFile, sameFile } from '../host/files.js';
import { parseValue } from '../host/words.js';
import { flag, type Flags, isSet, switched, text, valued, type Values } from './command.js';
import { LOG_FLAGS } from './log.js';

export const DEFAULT_HOST = '127.0.0.1';
export const IMAGE_HELP = 'ELF, Intel HEX, S-record, or a raw .bin';

export const BASE_FLAG: Flags = { base: valued('The address of a raw image', '0') };

export const COMPARATOR_FLAGS: Flags = {
  breakpoints: valued(`Comparators in the BP unit, 1 to ${MAX_COMPARATORS}`, '1, as on the chip'),
  watchpoints: valued(`Comparators in the DWT, 1 to ${MAX_COMPARATORS}`, '1, as on the chip'),
};

/** What `withMachine` reads. */
export function machineFlags(defaultSpeed: string): Flags {
  return {
    ...BASE_FLAG,
    speed: { ...valued('A multiple of real time, or max'), default: defaultSpeed },
    clock: valued("The crystal's frequency", '8MHz'),
    board: valued('A JSON file that says what is wired to the chip'),
    strict: switched('External memory needs its bus set up, as on the chip'),
    boot: valued('Power up through the boot ROM, from ssp, uart, exbus or swd'),
    uart: valued('The far end of the UART: stdio, tcp:PORT, file:PATH or none', 'stdio'),
    'semihosting-root': valued('The only folder in which firmware may open files', 'none'),
    'no-translate': switched('Interpret every instruction; slower, with the same results'),
    ...LOG_FLAGS,
  };
}

export async function boardOptions(values: Values): Promise<BoardOptions> {
  const path = text(values, 'board');
  return {
    crystalHz: flag(values, 'clock', parseFrequency),
    strict: isSet(values, 'strict') || undefined,
    breakpoints: flag(values, 'breakpoints', parseComparators),
    watchpoints: flag(values, 'watchpoints', parseComparators),
    translate: !isSet(values, 'no-translate'),
    description: path === undefined ? undefined : await readBoardFile(path),
  };
}

/** The file named by the positional argument `image`, if one is. */
export function imageFile(
  values: Values,
): (ImageOptions & { readonly bytes: Uint8Array }) | undefined {
  const name = text(values, 'image');
  const base = flag(values, 'base', parseValue);
  return name === undefined ? undefined : { name, base, bytes: readUserFile(name, MAX_IMAGE_SIZE) };
}

/** Refuses a file to write that is one of those to read. */
export function outputPath(values: Values, path: string): string {
  const input = ['image', 'board', 'snapshot'].find((name) =>
    sameFile(path, text(values, name) ?? ''),
  );
  if (input !== undefined)
    throw new InputError(`writing ${path} would destroy the ${input} file; name another`);
  return path;
}

async function readBoardFile(path: string): Promise<BoardOptions['description']> {
  const { parseBoardFile, MAX_BOARD_FILE_SIZE } = await import('../board/board-file.js');
  const read = (relative: string): Uint8Array =>
    readUserFile(resolve(dirname(path), relative), MAX_IMAGE_SIZE);
  return parseBoardFile(readUserFile(path, MAX_BOARD_FILE_SIZE), { name: path, read });
}

function parseComparators(given: string): number {
  const count = Number(given);
  if (Number.isInteger(count) && count >= 1 && count <= MAX_COMPARATORS) return count;
  throw new InputError(`${quote(given)} is not a number from 1 to ${MAX_COMPARATORS}`);
}
