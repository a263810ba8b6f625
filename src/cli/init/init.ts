import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import spawn from 'cross-spawn';
import { findGdb, findProgram, GDB_NAMES } from '../../host/find-gdb.js';
import { ExitCode } from '../exit.js';
import { project } from './project.js';
import { type WriteResult, writeNew } from './write.js';
import { shellWord } from '../../host/shell-word.js';

const COMPILER = 'arm-none-eabi-gcc';
const BUILD_TOOLS = ['make', COMPILER];
const DEBIAN_LIBC_HEADERS = '/usr/lib/arm-none-eabi/include';
const REPORTS: Readonly<Record<WriteResult, (path: string) => string>> = {
  written: (path) => `wrote ${path}`,
  same: (path) => `kept  ${path}`,
  different: (path) => `kept  ${path} (yours differs)`,
};

/** Writes the project, and says what to do next. */
export function init(folder: string): number {
  const { name: gdb, path: gdbPath = '' } = findGdb(process.env.PATH) ?? {};
  const files = project(gdb ?? GDB_NAMES[0], findLibcHeaders());

  let differs = false;
  for (const [path, content] of [...files].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const outcome = writeNew(join(folder, path), content);
    differs ||= outcome === 'different';
    say(REPORTS[outcome](path));
  }

  if (differs)
    say('\nTo merge the files that differ, run init on an empty folder and compare the two.');
  if (gdb === undefined) {
    say(`\nwarning: found neither ${GDB_NAMES.join(' nor ')}. Install the first, or name`);
    say('yours in the Makefile (GDB) and in .vscode/launch.json (gdbPath).');
  }
  if (/\.(cmd|bat)$/.test(gdbPath)) {
    say(`\nwarning: Cortex-Debug cannot start a script such as ${gdbPath}.`);
    say('For F5, set gdbPath and objdumpPath in .vscode/launch.json to the .exe files.');
  }
  for (const tool of BUILD_TOOLS.filter(isMissing))
    say(`\nwarning: found no ${tool}, which the build needs. Install it, and put it on the PATH.`);
  say('\nNext:');
  if (resolve(folder) !== resolve()) say(`  cd ${shellWord(folder.replace(/^-/, './-'))}`);
  say('  code .       then press F5, with the Cortex-Debug extension installed');
  say('  make debug   or debug in gdb');
  say('  make test    run the test');
  return ExitCode.Success;
}

/** clangd cannot find them by itself. The compiler lists the folders that it searches, indented. */
function findLibcHeaders(): string {
  const { error, stderr } = spawn.sync(COMPILER, ['-xc', '-E', '-Wp,-v', '-'], { input: '' });
  const folders = error ? [] : (stderr.toString().match(/(?<=^ )\S.*/gm) ?? []);
  const found = folders.findLast((folder) => existsSync(join(folder, 'newlib.h')));
  return found === undefined ? DEBIAN_LIBC_HEADERS : resolve(found);
}

function isMissing(program: string): boolean {
  return findProgram(program, process.env.PATH) === undefined;
}

function say(line: string): void {
  process.stderr.write(`${line}\n`);
}
