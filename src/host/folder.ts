import * as fs from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';
import { onFile } from './files.js';

export type OpenMode = 'r' | 'r+' | 'w' | 'w+' | 'a' | 'a+';

/** Failures are thrown as errors with a POSIX `code`. */
export interface HostFile {
  size(): number;
  read(position: number, length: number): Uint8Array;
  /** Gives the position after the bytes, which in an appending file is its end. */
  write(position: number, bytes: Uint8Array): number;
  close(): void;
}

/** The files that firmware may use. */
export interface HostFolder {
  open(name: string, mode: OpenMode): HostFile;
  remove(name: string): void;
  rename(from: string, to: string): void;
}

export class FolderRefusal extends Error {
  readonly code = 'EACCES';
}

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_APPEND, O_NOFOLLOW, O_NONBLOCK } =
  fs.constants;
const FLAGS: Readonly<Record<OpenMode, number>> = {
  r: O_RDONLY,
  'r+': O_RDWR,
  w: O_WRONLY | O_CREAT | O_TRUNC,
  'w+': O_RDWR | O_CREAT | O_TRUNC,
  a: O_WRONLY | O_CREAT | O_APPEND,
  'a+': O_RDWR | O_CREAT | O_APPEND,
};

/** A folder on the host that no name leads out of, whether by `..`, by its root or by a link. */
export class RootFolder implements HostFolder {
  private readonly root: string;

  constructor(path: string) {
    this.root = onFile('use the folder', path, () => fs.realpathSync(path));
    if (!fs.statSync(this.root).isDirectory()) throw new InputError(`${path} is not a folder`);
  }

  open(name: string, mode: OpenMode): HostFile {
    let path = this.entry(name);
    // A link to nowhere fails here: creating its target could create a file outside.
    if (fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) {
      path = this.confine(fs.realpathSync(path), name);
    }
    // A pipe or a device could block the whole server.
    if (fs.statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      throw new FolderRefusal(`${quote(name)} is not a regular file`);
    }
    return openFile(fs.openSync(path, FLAGS[mode] | O_NOFOLLOW | O_NONBLOCK), mode.startsWith('a'));
  }

  remove(name: string): void {
    fs.unlinkSync(this.entry(name));
  }

  rename(from: string, to: string): void {
    fs.renameSync(this.entry(from), this.entry(to));
  }

  /** The real path of a name's folder, with the name's last part, which may itself be a link. */
  private entry(name: string): string {
    const path = resolve(this.root, name);
    let folder: string;
    try {
      folder = fs.realpathSync(dirname(path));
    } catch (error) {
      // Whether something exists outside is not the firmware's business either.
      this.confine(path, name);
      throw error;
    }
    return this.confine(join(folder, basename(path)), name);
  }

  private confine(path: string, name: string): string {
    const route = relative(this.root, path);
    if (route === '' || route.split(sep)[0] === '..' || isAbsolute(route)) {
      throw new FolderRefusal(`${quote(name)} is not inside the folder of --semihosting-root`);
    }
    return path;
  }
}

function openFile(descriptor: number, appending: boolean): HostFile {
  const size = (): number => fs.fstatSync(descriptor).size;
  return {
    size,
    read(position, length) {
      const bytes = new Uint8Array(length);
      return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, length, position));
    },
    write(position, bytes) {
      for (let done = 0; done < bytes.length;) {
        done += fs.writeSync(
          descriptor,
          bytes,
          done,
          bytes.length - done,
          appending ? null : position + done,
        );
      }
      return appending ? size() : position + bytes.length;
    },
    close: () => fs.closeSync(descriptor),
  };
}
