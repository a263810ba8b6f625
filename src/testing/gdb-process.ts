import type { ChildProcess } from 'node:child_process';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
// Node's own spawn refuses a .cmd shim.
import spawn from 'cross-spawn';
import { formatSize } from '../formats/quantity.js';
import { onFile } from '../host/files.js';
import { KEPT_OUTPUT } from './options.js';
import type { Failure } from './result.js';

const MAX_PRINTED = 64 << 20;
const SIZE_CHECK_MS = 250;

/** Why a test was cut short from outside. */
export type AbortReason = Pick<Failure, 'kind' | 'message'>;

export interface GdbProgram {
  readonly path: string;
  readonly env: NodeJS.ProcessEnv;
  /** Whether each gdb leads a process group, so that what its `shell` starts ends with it. */
  readonly grouped: boolean;
  kill(child: ChildProcess): void;
}

export interface GdbCall {
  readonly args: readonly string[];
  readonly cwd: string;
}

export interface GdbEnd {
  /** The exit code, or the signal or error that ended it. */
  readonly status: number | string;
  readonly printed: string;
  readonly stoppedFor: AbortReason | undefined;
}

/** Runs gdb to its end, or until `signal` aborts with an `AbortReason`. */
export async function runGdb(
  gdb: GdbProgram,
  { args, cwd }: GdbCall,
  folder: string,
  signal: AbortSignal,
): Promise<GdbEnd> {
  if (signal.aborted) return { status: 0, printed: '', stoppedFor: signal.reason as AbortReason };
  // One file for both streams keeps them in order, which two pipes would not.
  const path = join(folder, 'transcript.txt');
  const file = onFile('write', path, () => openSync(path, 'w+'));
  const child = spawn(gdb.path, ['-nx', '-batch', ...args], {
    cwd,
    env: gdb.env,
    stdio: ['ignore', file, file],
    detached: gdb.grouped,
    windowsHide: true,
  });
  let stoppedFor: AbortReason | undefined;
  const stop = (reason: AbortReason): void => {
    stoppedFor ??= reason;
    gdb.kill(child);
  };
  const onAbort = (): void => stop(signal.reason as AbortReason);
  signal.addEventListener('abort', onAbort);
  const sizeCheck = setInterval(() => {
    if (fstatSync(file).size <= MAX_PRINTED) return;
    stop({ kind: 'gdb-error', message: `gdb has printed more than ${formatSize(MAX_PRINTED)}` });
  }, SIZE_CHECK_MS);

  const status = await new Promise<GdbEnd['status']>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('exit', (code, fatal) => resolve(code ?? `${fatal}`));
  });
  clearInterval(sizeCheck);
  signal.removeEventListener('abort', onAbort);
  gdb.kill(child);
  const printed = readTail(file);
  closeSync(file);
  return { status, printed, stoppedFor };
}

function readTail(file: number): string {
  const { size } = fstatSync(file);
  const bytes = Buffer.alloc(Math.min(size, KEPT_OUTPUT));
  readSync(file, bytes, 0, bytes.length, size - bytes.length);
  return bytes.toString();
}
