import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { svd } from '../../chip/describe/svd.js';
import { PACKAGE_ROOT } from '../package.js';

/** A project's files by their paths, which have `/` on every system. */
export type Project = ReadonlyMap<string, string>;

/** What `init` writes. It debugs with the program `gdb`, and `libc` is the folder of the C headers. */
export function project(gdb: string, libc: string): Project {
  // The template has it between double quotes.
  const origin = JSON.stringify(PACKAGE_ROOT).slice(1, -1);
  const settings: Readonly<Record<string, string>> = { gdb, libc, origin };
  const files = new Map<string, string>();
  for (const [path, text] of readFolder(join(PACKAGE_ROOT, 'templates', 'project'))) {
    // npm drops or renames some dot-files in a package, so the templates spell the dot out.
    files.set(
      path.replace(/^dot-/, '.'),
      text.replace(/\{\{(\w+)\}\}/g, (_, name: string) => settings[name]),
    );
  }
  for (const folder of [
    join(PACKAGE_ROOT, 'dist', 'firmware'),
    join(PACKAGE_ROOT, 'templates', 'openocd'),
  ])
    for (const [path, text] of readFolder(folder, 'rc10001/')) files.set(path, text);
  return files.set('rc10001/rc10001.svd', svd());
}

function readFolder(folder: string, prefix = ''): [path: string, text: string][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory()
      ? readFolder(path, `${prefix}${entry.name}/`)
      : [[prefix + entry.name, readFileSync(path, 'utf8')]];
  });
}
