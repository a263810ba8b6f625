import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** In order of preference. Debian and Ubuntu have only the second. */
export const GDB_NAMES = ['arm-none-eabi-gdb', 'gdb-multiarch'] as const;

interface FoundGdb {
  readonly name: (typeof GDB_NAMES)[number];
  readonly path: string;
}

/** A gdb that knows Arm. `searchPath` is the value of the PATH variable. */
export function findGdb(searchPath = ''): FoundGdb | undefined {
  const folders = searchPath.split(delimiter).filter(Boolean);
  for (const name of GDB_NAMES) {
    const candidates = folders.flatMap((folder) => [
      join(folder, name),
      join(folder, `${name}.exe`),
    ]);
    const path = candidates.find(isProgram);
    if (path !== undefined) return { name, path };
  }
  return undefined;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
