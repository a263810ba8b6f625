// Runs the rc10001 command, wherever its package is installed: node rc10001/cli.mjs --help
// It needs no shell and downloads nothing.
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';

const PACKAGE = 'rc10001-gdbserver';
const MAIN = join('dist', 'cli', 'main.js');
/** The copy that wrote this project. */
const ORIGIN = "{{origin}}";

const local = createRequire(import.meta.url).resolve.paths(PACKAGE);
const path = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
const main = [
  ...local.map((modules) => join(modules, PACKAGE, MAIN)),
  // A global install is a link on the PATH; on Windows, a script beside its node_modules.
  ...path.flatMap((bin) => [join(bin, 'rc10001'), join(bin, 'node_modules', PACKAGE, MAIN)]),
  join(ORIGIN, MAIN),
].find((file) => existsSync(file) && realpathSync(file).endsWith(sep + MAIN));

if (main === undefined) {
  console.error(`rc10001: ${PACKAGE} is not installed; see "The simulator" in README.md`);
  process.exit(2);
}
await import(pathToFileURL(main).href);
