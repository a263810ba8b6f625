import type { HostFile, HostFolder } from '../../host/folder.js';
import { CallError } from './errno.js';

const MAX_HANDLES = 64;
/** fopen's modes, by the number that SYS_OPEN takes, halved: the low bit only says "binary". */
const MODES = ['r', 'r+', 'w', 'w+', 'a', 'a+'] as const;
/** "SHFB", then the bits for SYS_EXIT_EXTENDED and for stderr as a stream of its own. */
const FEATURES = Uint8Array.of(0x53, 0x48, 0x46, 0x42, 0b11);

export type Handle = 'console' | { readonly file: HostFile; position: number };

const featuresFile: HostFile = {
  size: () => FEATURES.length,
  read: (position, length) => FEATURES.subarray(position, position + length),
  write: () => {
    throw new CallError('EBADF');
  },
  close: () => {},
};

/** What the firmware has open. */
export class Handles {
  private readonly open = new Map<number, Handle>();

  constructor(private readonly root: HostFolder | undefined) {}

  get folder(): HostFolder {
    if (this.root !== undefined) return this.root;
    throw new CallError('EACCES', 'files are off; name a folder for them with --semihosting-root');
  }

  add(name: string, modeNumber: number): number {
    const mode = MODES.at(modeNumber >>> 1);
    if (mode === undefined) throw new CallError('EINVAL');
    if (this.open.size >= MAX_HANDLES) {
      throw new CallError('EMFILE', `${MAX_HANDLES} files are open already; close some`);
    }
    let number = 1;
    while (this.open.has(number)) number++;
    if (name === ':tt') this.open.set(number, 'console');
    else if (name !== ':semihosting-features') {
      this.open.set(number, { file: this.folder.open(name, mode), position: 0 });
    } else if (mode === 'r') this.open.set(number, { file: featuresFile, position: 0 });
    else throw new CallError('EACCES');
    return number;
  }

  get(number: number): Handle {
    const handle = this.open.get(number);
    if (handle === undefined) throw new CallError('EBADF');
    return handle;
  }

  close(number: number): void {
    const handle = this.get(number);
    this.open.delete(number);
    if (handle !== 'console') handle.file.close();
  }

  closeAll(): void {
    for (const number of this.open.keys()) this.close(number);
  }
}
