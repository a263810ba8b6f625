import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../../formats/input-error.js';
import { fileError } from '../../host/files.js';

/** `same` and `different` compare what was there already with what would have been written. */
export type WriteResult = 'written' | 'same' | 'different';

/** Creates a file and its folders. Anything that has its name, even a broken link, is left alone. */
export function writeNew(path: string, text: string): WriteResult {
  makeFolder(dirname(path));
  let descriptor: number;
  try {
    descriptor = openSync(path, 'wx');
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw fileError('write', path, error);
    return holds(path, text) ? 'same' : 'different';
  }
  try {
    try {
      writeFileSync(descriptor, text);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    // The next run would keep half a file, as if it were the user's.
    rmSync(path, { force: true });
    throw fileError('write', path, error);
  }
  return 'written';
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw fileError('create', folder, error);
    throw new InputError(
      `cannot create the folder ${folder}: a file has that name; move it, or name another folder`,
    );
  }
}

function holds(path: string, text: string): boolean {
  try {
    // The size comes first, so that a pipe or a huge file is never read.
    return statSync(path).size === Buffer.byteLength(text) && readFileSync(path, 'utf8') === text;
  } catch {
    return false;
  }
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}
