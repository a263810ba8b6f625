// Builds the images that hold the cases, and runs one case on a board of the library.
import { readFileSync } from 'node:fs';
import { type Board, type BoardOptions, createBoard } from '../../src/index.js';
import { buildFirmware } from '../support/firmware.js';

const FOLDER = 'test/checks/firmware';
export const LEVELS = ['-O0', '-Og', '-O2', '-Os'];

const built = new Map<string, string>();

/** The mended image holds the idioms too. */
export function buildCases(level: string, mended: boolean): string {
  const sources = ['support', 'mistakes', ...(mended ? ['idioms'] : [])];
  const flags = [level, `-DMENDED=${Number(mended)}`, '-w'];
  // The smaller C library has another allocator and other string functions.
  if (level === '-Os') flags.push('--specs=nano.specs', '-u_printf_float', '-u_scanf_float');
  const files = sources.map((name) => `${FOLDER}/${name}.c`);
  const elf = built.get(`${flags}`) ?? buildFirmware({ files, newlib: true, flags });
  built.set(`${flags}`, elf);
  return elf;
}

export function casesIn(file: string): string[] {
  const source = readFileSync(`${FOLDER}/${file}`, 'utf8');
  return [...source.matchAll(/^CASE\((\w+)\)/gm)].map(([, name]) => name);
}

/** The line of mistakes.c that has the comment "at NAME". */
export function lineMarked(name: string): number {
  const lines = readFileSync(`${FOLDER}/mistakes.c`, 'utf8').split('\n');
  return lines.findIndex((line) => line.includes(`/* at ${name} */`)) + 1;
}

const boards = new Map<string, { board: Board; atMain: Uint8Array }>();

/** Cases share a board for each image and set of options, which goes back to main by a snapshot. */
export async function boardAtCase(
  elf: string,
  name: string,
  options: BoardOptions,
): Promise<Board> {
  const key = JSON.stringify([elf, options]);
  if (!boards.has(key)) {
    const board = await createBoard(options);
    board.load(elf);
    await board.runUntil('main');
    boards.set(key, { board, atMain: board.saveSnapshot() });
  }
  const { board, atMain } = boards.get(key)!;
  board.loadSnapshot(atMain);
  board.write('selected', board.addressOf(name) | 1);
  return board;
}

export async function runCase(elf: string, name: string, options: BoardOptions) {
  const board = await boardAtCase(elf, name, options);
  const earlier = board.warnings.length;
  const result = await board.runUntilExit({ timeout: '5s' });
  return { ...result, warnings: board.warnings.slice(earlier) };
}
