// Node cannot ask a terminal which job is in its foreground, so each system has its own way.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Gives our process group and the terminal's foreground group, or anything else if it cannot. */
type GroupSource = () => readonly string[];

export const GROUP_SOURCES = {
  linux() {
    const stat = readFileSync('/proc/self/stat', 'utf8');
    const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return [group, foreground];
  },
  bsd: () => wordsFrom('ps', '-o', 'pgid=', '-o', 'tpgid=', '-p', `${process.pid}`),
  // In a sandbox without /proc, Linux's ps does not work either.
  sandbox: () => wordsFrom('perl', '-MPOSIX', '-e', 'print getpgrp(), " ", tcgetpgrp(0) + 0'),
} as const satisfies Record<string, GroupSource>;

/** Whether we are a background job of the terminal on standard input. Windows has no such thing. */
export function inBackground(): boolean {
  if (process.platform === 'win32') return false;
  for (const source of Object.values(GROUP_SOURCES)) {
    try {
      const [group, foreground] = source().map((word) => parseInt(word));
      if (group > 0 && Number.isInteger(foreground)) return foreground > 0 && group !== foreground;
    } catch {
      // The next source may know.
    }
  }
  return false;
}

function wordsFrom(program: string, ...args: string[]): string[] {
  const { stdout, status } = spawnSync(program, args, { stdio: [0, 'pipe', 'ignore'] });
  return status === 0 ? stdout.toString().trim().split(/\s+/) : [];
}
