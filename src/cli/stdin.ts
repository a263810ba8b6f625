import { readFileSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';

/** Standard input, unless it is the terminal of a background job, which reading would suspend. */
export function openStdin(): Readable | undefined {
  return isatty(0) && inBackground() ? undefined : process.stdin;
}

/** Only Linux tells. */
function inBackground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'utf8');
    const [, , group, , , foregroundGroup] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return foregroundGroup !== '-1' && group !== foregroundGroup;
  } catch {
    return false;
  }
}
