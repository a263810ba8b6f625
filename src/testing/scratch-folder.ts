import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../host/files.js';

/** Makes a private folder for the files that gdb is to source. */
export function makeScratchFolder(): string {
  const make = (parent: string): string => mkdtempSync(join(parent, 'rc10001-test-'));
  for (const parent of plainSubstitutes(tmpdir())) {
    try {
      return make(parent);
    } catch {
      // The usual folder is the last resort.
    }
  }
  return onFile('write in', tmpdir(), () => make(tmpdir()));
}

/**
 * On Windows gdb reads a path in a script in the system's code page, which is not UTF-8. So a
 * temporary folder with an accent, as under many a user's name, gives way to one of the system's.
 */
export function plainSubstitutes(
  folder: string,
  system = process.platform,
  { SystemRoot, ProgramData } = process.env,
): string[] {
  const isAscii = (path: string): boolean => /^[ -~]+$/.test(path);
  if (system !== 'win32' || isAscii(folder)) return [];
  return [SystemRoot ? `${SystemRoot}\\Temp` : '', ProgramData ?? ''].filter(isAscii);
}
