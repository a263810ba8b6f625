import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { writeAtomically } from './atomic-file.js';
import { fileError, notRegular, onFile, readUserFile } from './files.js';

/** A file of a fixed size that is read once and then replaced whole, as often as need be. */
export class KeptFile {
  /** What it held when it was opened. Undefined if it was missing or empty. */
  readonly contents: Uint8Array | undefined;
  /** Tells whether someone else has written it since we last did. */
  private version: string;

  constructor(
    private path: string,
    size: number,
    private readonly warn: (text: string) => void,
  ) {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isFile() === false) throw notRegular('read', path);
      this.version = versionOf(path);
      if (!stats?.size) return;
      if (stats.size === size) this.contents = readUserFile(path, size);
      if (this.contents?.length === size) return;
      throw new InputError(
        `${path} has ${stats.size} bytes, and the memory has ${size}; correct the size, or move the file away to start afresh`,
      );
    } catch (error) {
      throw fileError('read', path, error);
    }
  }

  /** Refuses now what `write` would refuse only once there is something to lose. */
  checkWritable(): void {
    onFile('write', this.path, () => {
      accessSync(dirname(this.path), constants.W_OK);
      if (this.version !== '') accessSync(this.path, constants.W_OK);
    });
  }

  /** What another program has written meanwhile is left alone, and we go on under another name. */
  write(bytes: Uint8Array): void {
    const found = versionOf(this.path);
    if (found !== this.version && found !== '') {
      const other = `${this.path}.${Math.random().toString(36).slice(2, 8)}`;
      this.warn(`another program has changed ${this.path}, so this run's contents go to ${other}`);
      this.path = other;
    }
    writeAtomically(this.path, bytes);
    this.version = versionOf(this.path);
  }
}

/** Empty if there is no such file. */
function versionOf(path: string): string {
  try {
    const { ino, mtimeNs, size } = statSync(path, { bigint: true });
    return `${ino} ${mtimeNs} ${size}`;
  } catch {
    return '';
  }
}
