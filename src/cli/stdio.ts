import { PassThrough, type Readable, type Writable } from 'node:stream';
import { isatty } from 'node:tty';
import type { InputFile } from '../machine/outputs.js';
import { inBackground } from './background.js';

/** Beyond this much that a stream has not taken, messages or keys are dropped. */
const BACKLOG_LIMIT = 8 << 20;
const CTRL_C = 0x03;
const FOREGROUND_POLL_MS = 1000;

/** Joins a machine to this process's streams. Standard input may be a file, which no output may be. */
export function standardStreams(): {
  output: Writable;
  openInput: typeof openStdin;
  inputs: InputFile[];
} {
  const inputs = [{ what: 'standard input', path: '/dev/stdin' }];
  return { output: process.stdout, openInput: openStdin, inputs };
}

export function writeStderr(line: string): void {
  if (process.stderr.writableLength < BACKLOG_LIMIT) process.stderr.write(line);
}

/**
 * Standard input, unless it is the terminal of a background job, which reading would suspend.
 * With `raw`, a terminal gives each key as it is pressed, and does not echo it.
 */
export function openStdin(raw = false): Readable | undefined {
  if (!isatty(0)) return process.stdin;
  return inBackground() ? undefined : readTerminal(raw);
}

/** The terminal is read even while the firmware takes nothing, so that a raw Ctrl-C is seen. */
function readTerminal(raw: boolean): Readable {
  const { stdin } = process;
  const keys = new PassThrough();
  // Node puts the terminal back as it was, however the process ends.
  if (raw) stdin.setRawMode(true);
  stdin.on('data', (bytes: Buffer) => {
    if (raw && bytes.includes(CTRL_C)) process.emit('SIGINT', 'SIGINT');
    else if (keys.writableLength < BACKLOG_LIMIT) keys.write(bytes);
  });
  stdin.on('end', () => keys.end()).on('error', () => keys.end());

  // After Ctrl-Z and `bg`, the terminal is another job's. No signal tells of a later `fg`.
  let poll: NodeJS.Timeout | undefined;
  const followJob = (): void => {
    clearTimeout(poll);
    if (!inBackground()) return void stdin.resume();
    stdin.pause();
    poll = setTimeout(followJob, FOREGROUND_POLL_MS);
  };
  process.on('SIGCONT', followJob);
  return keys;
}
