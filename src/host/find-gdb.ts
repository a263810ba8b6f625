import { accessSync, constants, statSync } from 'node:fs';
import { platform } from 'node:os';
import { delimiter, join } from 'node:path';

/** In order of preference. Debian and Ubuntu have only the second. */
export const GDB_NAMES = ['arm-none-eabi-gdb', 'gdb-multiarch'] as const;

/** xpm installs a .cmd shim, and beside it a script with no ending, which Windows cannot run. */
const WINDOWS_ENDINGS = ['.exe', '.cmd', '.bat'];
/** WSL runs Windows programs too. */
const ENDINGS = ['', '.exe'];

interface FoundGdb {
  readonly name: (typeof GDB_NAMES)[number];
  readonly path: string;
}

/** A gdb that knows Arm. `searchPath` is the value of the PATH variable. */
export function findGdb(searchPath = '', system = platform()): FoundGdb | undefined {
  for (const name of GDB_NAMES) {
    const path = findProgram(name, searchPath, system);
    if (path !== undefined) return { name, path };
  }
  return undefined;
}

export function findProgram(
  name: string,
  searchPath = '',
  system = platform(),
): string | undefined {
  const endings = system === 'win32' ? WINDOWS_ENDINGS : ENDINGS;
  return searchPath
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => folder.replace(/^"(.*)"$/, '$1'))
    .flatMap((folder) => endings.map((ending) => join(folder, name + ending)))
    .find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
