import type { HostFile, HostFolder, OpenMode } from '../../host/folder.js';
import type { Channel } from '../../sim/inputs.js';
import type { Shape, Shapes } from '../../sim/shapes.js';
import type { Simulation } from '../../sim/simulation.js';
import { CallError } from './errno.js';

const MAX_HANDLES = 64;
/** Some C libraries use 0, 1 and 2 for the console without opening them, so no file gets those. */
const FIRST_FILE_HANDLE = 3;
/** fopen's modes, by the number that SYS_OPEN takes, halved: the low bit only says "binary". */
const MODES = ['r', 'r+', 'w', 'w+', 'a', 'a+'] as const;
const FEATURES_NAME = ':semihosting-features';
/** "SHFB", then the bits for SYS_EXIT_EXTENDED and for stderr as a stream of its own. */
const FEATURES = Uint8Array.of(0x53, 0x48, 0x46, 0x42, 0b11);

interface OpenFile {
  readonly name: string;
  readonly mode: OpenMode;
  readonly position: number;
  /** The cycle of the call, which tells one use of a handle from another. */
  readonly opened: number;
}

const openFileShape = (is: Shapes): Shape =>
  is.record({ name: is.text(), mode: is.oneOf(...MODES), position: is.time, opened: is.time });

type Entry = 'console' | OpenFile;
type Handle = 'console' | { readonly file: HostFile; readonly position: number };

export class NotOpen extends CallError {}

const featuresFile: HostFile = {
  size: () => FEATURES.length,
  read: (position, length) => FEATURES.subarray(position, position + length),
  write: () => {
    throw new CallError('EBADF');
  },
  close: () => {},
};

/**
 * What the firmware has open, and its errno. These are saved state, so they go back in time and into
 * snapshots. The host's files are not: one that is no longer open is opened again by its name.
 */
export class Handles {
  private readonly state: { open: Partial<Record<number, Entry>>; errno: number };
  private readonly entries: Channel<{ number: number; entry: Entry | null }>;
  private readonly errors: Channel<number>;
  private readonly files = new Map<number, OpenFile & { readonly file: HostFile }>();

  constructor(
    private readonly sim: Simulation,
    private readonly root: HostFolder | undefined,
  ) {
    const part = sim.part('semihosting');
    const initial: Handles['state'] = { open: {}, errno: 0 };
    const state = (this.state = part.state('files', initial, (is) => ({
      open: is.dictionary(is.either(is.oneOf('console'), openFileShape(is)), /^\d{1,2}$/),
    })));
    this.entries = part.input('handle', ({ number, entry }) => {
      if (entry === null) Reflect.deleteProperty(state.open, number);
      else state.open[number] = entry;
    });
    this.errors = part.input('errno', (errno) => {
      state.errno = errno;
    });
  }

  get errno(): number {
    return this.state.errno;
  }

  set errno(errno: number) {
    if (errno !== this.state.errno) this.errors.send(errno);
  }

  get folder(): HostFolder {
    if (this.root !== undefined) return this.root;
    throw new CallError('EACCES', 'files are off; name a folder for them with --semihosting-root');
  }

  add(name: string, modeNumber: number): number {
    const mode = MODES.at(modeNumber >>> 1);
    if (mode === undefined) throw new CallError('EINVAL');
    let number = name === ':tt' ? 1 : FIRST_FILE_HANDLE;
    while (this.state.open[number] !== undefined) number++;
    if (Object.keys(this.state.open).length >= MAX_HANDLES) {
      throw new CallError('EMFILE', `${MAX_HANDLES} files are open already; close some`);
    }
    const entry: Entry =
      name === ':tt' ? 'console' : { name, mode, position: 0, opened: this.sim.now };
    if (entry !== 'console') this.openFile(number, entry, mode);
    this.entries.send({ number, entry });
    return number;
  }

  get(number: number): Handle {
    if (number < FIRST_FILE_HANDLE && this.state.open[number] === undefined) return 'console';
    const entry = this.entry(number);
    if (entry === 'console') return entry;
    const { name, mode, opened, position } = entry;
    const held = this.files.get(number);
    if (held?.name === name && held.opened === opened) return { file: held.file, position };
    // What was written before must stay.
    return { file: this.openFile(number, entry, mode.startsWith('w') ? 'r+' : mode), position };
  }

  seek(number: number, position: number): void {
    const entry = this.entry(number);
    if (entry === 'console') throw new CallError('ESPIPE');
    if (position < 0) throw new CallError('EINVAL');
    this.entries.send({ number, entry: { ...entry, position } });
  }

  close(number: number): void {
    this.entry(number);
    this.entries.send({ number, entry: null });
    this.closeFile(number);
  }

  /** Follows from a reset of the chip, so it is no input. */
  reset(): void {
    Object.assign(this.state, { open: {}, errno: 0 });
    if (!this.sim.replaying) for (const number of this.files.keys()) this.closeFile(number);
  }

  private entry(number: number): Entry {
    const entry = this.state.open[number];
    if (entry === undefined) throw new NotOpen('EBADF');
    return entry;
  }

  private openFile(number: number, entry: OpenFile, mode: OpenMode): HostFile {
    this.closeFile(number);
    if (entry.name === FEATURES_NAME && mode !== 'r') throw new CallError('EACCES');
    const file = entry.name === FEATURES_NAME ? featuresFile : this.folder.open(entry.name, mode);
    this.files.set(number, { ...entry, file });
    return file;
  }

  private closeFile(number: number): void {
    const held = this.files.get(number);
    this.files.delete(number);
    held?.file.close();
  }
}
