import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { platform } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { formatSize } from '../formats/quantity.js';

/** A string cannot hold a large file whole. */
const REWRITE_BYTES = 64 * 1024;

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder; check the path',
  ENOTDIR: 'a part of the path is not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** A failure of the file system as one line, such as "cannot read a.elf: permission is denied". */
export function fileError(action: string, path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot ${action} ${path}: ${CAUSES[code] ?? message}`);
}

/** Does something to a file, and turns its failure into such a line. */
export function onFile<Result>(action: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw fileError(action, path, error);
  }
}

/** Reads a file that the user has named, unless it is larger than `limit` bytes. */
export function readUserFile(path: string, limit: number): Uint8Array {
  return onFile('read', path, () => {
    const stats = statSync(path);
    if (stats.isCharacterDevice())
      throw new InputError(`cannot read ${path}: it is a device; name a file`);
    if (stats.size > limit) {
      throw new InputError(
        `cannot read ${path}: it has ${formatSize(stats.size)}, and the limit is ${formatSize(limit)}`,
      );
    }
    // A pipe does not tell its size.
    const bytes = readStart(path, limit + 1, stats.size + 1);
    if (bytes.length <= limit) return bytes;
    throw new InputError(`cannot read ${path}: it has more than the limit of ${formatSize(limit)}`);
  });
}

/** The first bytes of a file; none if there is no such file. A pipe, which could block, is refused. */
export function peekFile(action: string, path: string, length: number): Uint8Array {
  return onFile(action, path, () => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return new Uint8Array();
    if (!stats.isFile()) throw notRegular(action, path);
    return readStart(path, length);
  });
}

/** Up to `length` bytes. Room is made for `expected` at first. */
function readStart(path: string, length: number, expected = length): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    let bytes = Buffer.alloc(Math.min(length, expected));
    for (let filled = 0; ;) {
      const count = readSync(descriptor, bytes, filled, bytes.length - filled, null);
      filled += count;
      if (count === 0 || filled === length) return bytes.subarray(0, filled);
      if (filled === bytes.length) bytes = Buffer.concat([bytes], Math.min(length, filled * 2));
    }
  } finally {
    closeSync(descriptor);
  }
}

export function notRegular(action: string, path: string): InputError {
  return new InputError(`cannot ${action} ${path}: it is not a regular file; name a file`);
}

/** Makes a folder and those above it, unless it exists. */
export function makeFolder(path: string): void {
  onFile('make', path, () => mkdirSync(path, { recursive: true }));
}

/**
 * The same text for all the paths that lead to one file, by whatever links or letter case. A file
 * that does not exist yet is known by its folder and its name.
 */
export function fileIdentity(path: string): string {
  const absolute = resolve(path);
  try {
    const stats = statSync(path, { bigint: true });
    const { dev, ino } = stats;
    // A terminal or a pipe loses nothing by being shared.
    if (!stats.isFile() && !stats.isDirectory()) return absolute;
    // Some network file systems number no files.
    return ino === 0n ? realpathSync.native(path) : `${dev}:${ino}`;
  } catch {
    const folder = dirname(absolute);
    const name = platform() === 'linux' ? basename(absolute) : basename(absolute).toLowerCase();
    return folder === absolute ? absolute : `${fileIdentity(folder)}/${name}`;
  }
}

/** Text that changes whenever a file is written. Undefined if it is no regular file. */
export function stampOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile()
      ? [stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join()
      : undefined;
  } catch {
    return undefined;
  }
}

/** A file that is written as a run goes on. After a failure it takes no more, and `close` throws. */
export class OutputFile {
  private descriptor: number;
  private failure: InputError | undefined;

  constructor(private readonly path: string) {
    this.descriptor = onFile('write', path, () => openSync(path, 'w'));
  }

  write(data: string | Uint8Array): void {
    if (this.failure !== undefined) return;
    try {
      writeFileSync(this.descriptor, data);
    } catch (error) {
      this.failure = fileError('write', this.path, error);
    }
  }

  /** Passes the text so far through `edit`, in runs of whole lines. False for a pipe or a device. */
  rewrite(edit: (lines: string) => string): boolean {
    const { descriptor, path } = this;
    if (!fstatSync(descriptor).isFile()) return false;
    try {
      const old = readFileSync(path);
      this.descriptor = openSync(path, 'w');
      closeSync(descriptor);
      for (let start = 0, end; start < old.length; start = end) {
        end = old.indexOf('\n', start + REWRITE_BYTES) + 1 || old.length;
        this.write(edit(old.toString('utf8', start, end)));
      }
    } catch (error) {
      this.failure ??= fileError('write', path, error);
    }
    return true;
  }

  close(): void {
    closeSync(this.descriptor);
    if (this.failure !== undefined) throw this.failure;
  }
}

/** Calls each closer, last first. One that fails, as on a full disk, does not stop the others. */
export function closeAll(closers: (() => void)[]): void {
  try {
    closers.pop()?.();
  } finally {
    if (closers.length > 0) closeAll(closers);
  }
}
