// This loads zod and the JSON parser, so it is imported only when there is a file.
import { dirname, resolve } from 'node:path';
import { MAX_BOARD_FILE_SIZE, parseBoardFile } from '../board/board-file.js';
import type { BoardDescription } from '../board/description.js';
import { readUserFile } from './files.js';
import { readImageFile } from './read-image.js';

/** Also reads the images that it names, from its own folder. */
export function readBoardFile(path: string): BoardDescription {
  const read = (image: string): Uint8Array => readImageFile(resolve(dirname(path), image));
  return parseBoardFile(readUserFile(path, MAX_BOARD_FILE_SIZE), { name: path, read });
}
