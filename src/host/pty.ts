// A pseudo-terminal that stands for a serial port. We keep its device open ourselves, so that
// programs can come and go, and its settings last.
import { spawnSync } from 'node:child_process';
import { closeSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { platform } from 'node:os';
import { ReadStream } from 'node:tty';
import { InputError } from '../formats/input-error.js';
import type { Pacer } from './pacer.js';

const PACKAGE = '@lydell/node-pty';
const INSTEAD = 'use --uart tcp:PORT, which pyserial opens as socket://127.0.0.1:PORT';
const RETRY_MS = 2;
/** A device that stays full for this long is taken to have no reader. */
const PATIENCE_MS = 2000;
/** Closing discards what has not been read, so the last output gets this long. */
const LINGER_MS = 300;

interface Ends {
  /** Neither descriptor blocks. */
  readonly master: number;
  readonly slave: number;
  readonly pty: string;
}

export class Pty {
  /** The device's path. */
  readonly path: string;
  /** What programs write to the device. */
  readonly input: ReadStream;
  private readonly ends: Ends;
  private unsent: Uint8Array = new Uint8Array();
  private lastProgress = -Infinity;
  private unread = false;
  private retry: NodeJS.Timeout | undefined;
  private release: (() => void) | undefined;

  /** `onLoss` is called when output begins to be dropped. */
  constructor(
    private readonly pacer: Pick<Pacer, 'hold'>,
    private readonly onLoss: () => void,
  ) {
    const ends = (this.ends = openRaw());
    this.path = ends.pty;
    this.input = new ReadStream(ends.master);
  }

  /** The simulation waits for a slow reader, and not for an absent one. */
  write(bytes: Uint8Array): void {
    if (this.unsent.length === 0 && !this.unread) this.lastProgress = performance.now();
    this.unsent = Buffer.concat([this.unsent, bytes]);
    this.pump();
  }

  close(): void {
    clearTimeout(this.retry);
    while (!this.send()) sleep(RETRY_MS);
    sleep(this.lastProgress + LINGER_MS - performance.now());
    this.input.destroy();
    closeSync(this.ends.slave);
  }

  private pump(): void {
    clearTimeout(this.retry);
    if (this.send()) {
      this.release?.();
      this.release = undefined;
    } else {
      this.release ??= this.pacer.hold();
      this.retry = setTimeout(() => this.pump(), RETRY_MS);
    }
  }

  /** Writes what the device takes. True if nothing is left to wait for. */
  private send(): boolean {
    const count = this.unsent.length > 0 ? writeSome(this.ends.master, this.unsent) : 0;
    this.unsent = this.unsent.subarray(count);
    if (count > 0) [this.lastProgress, this.unread] = [performance.now(), false];
    if (this.unsent.length === 0) return true;
    if (performance.now() - this.lastProgress < PATIENCE_MS) return false;
    if (!this.unread) this.onLoss();
    this.unread = true;
    this.unsent = new Uint8Array();
    return true;
  }
}

function openRaw(): Ends {
  if (platform() === 'win32') throw new InputError(`Windows has no pseudo-terminals; ${INSTEAD}`);
  const ends = openEnds();
  // Node's own raw mode would still turn a line feed into two bytes.
  const { status } = spawnSync('/bin/stty', ['raw', '-echo', '-iexten'], {
    stdio: [ends.slave, 'ignore', 'ignore'],
  });
  if (status === 0) return ends;
  for (const descriptor of [ends.master, ends.slave]) closeSync(descriptor);
  throw new InputError(`/bin/stty could not put ${ends.pty} in raw mode; ${INSTEAD}`);
}

/** The package's own `open` reads from the device, and would take the bytes that are for others. */
function openEnds(): Ends {
  let addon: { open(columns: number, rows: number): Ends };
  try {
    const loader = createRequire(import.meta.url)(`${PACKAGE}/requireBinary.js`) as {
      requireBinary(file: string): typeof addon;
    };
    addon = loader.requireBinary('pty.node');
  } catch {
    throw new InputError(
      `the optional package ${PACKAGE} is missing, or has no build for this system; install again with optional packages, or ${INSTEAD}`,
    );
  }
  try {
    return addon.open(80, 24);
  } catch (error) {
    throw new InputError(`cannot open a pseudo-terminal: ${(error as Error).message}; ${INSTEAD}`);
  }
}

function writeSome(descriptor: number, bytes: Uint8Array): number {
  try {
    return writeSync(descriptor, bytes);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
    throw error;
  }
}

/** A machine closes in one turn of the event loop, so this blocks. */
function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.max(0, milliseconds));
}
