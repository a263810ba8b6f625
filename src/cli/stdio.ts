import { readFileSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';

/** Beyond this much that standard error has not taken, messages are dropped. */
const BACKLOG_LIMIT = 8 << 20;

export function writeStderr(line: string): void {
  if (process.stderr.writableLength < BACKLOG_LIMIT) process.stderr.write(line);
}

/** Standard input, unless it is the terminal of a background job, which reading would suspend. */
export function openStdin(): Readable | undefined {
  return isatty(0) && inBackground() ? undefined : process.stdin;
}

/** Only Linux can say, through /proc, whether we are a background job. */
function inBackground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'utf8');
    const [, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return foregroundGroup !== '-1' && group !== foregroundGroup;
  } catch {
    return false;
  }
}
