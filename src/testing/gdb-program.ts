import type { ChildProcess } from 'node:child_process';
import { basename, resolve } from 'node:path';
import spawn from 'cross-spawn';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { fileError } from '../host/files.js';
import { findGdb, GDB_NAMES } from '../host/find-gdb.js';
import type { GdbProgram } from './gdb-process.js';

const GROUPED = process.platform !== 'win32';
const VERSION_CHECK_MS = 30_000;

/** The gdb that was named, or else one from the PATH. */
export function gdbProgram(given: string | undefined): GdbProgram {
  if (given !== undefined) withContext('--gdb', () => checkGdb(given));
  const path = given ?? findGdb(process.env.PATH)?.path;
  if (path === undefined)
    throw new InputError(
      `there is no gdb on the PATH; install ${GDB_NAMES.join(' or ')}, or give --gdb`,
    );
  // Its errors are recognised in English, and a test is no occasion to download symbols.
  const env = { ...process.env, LANGUAGE: 'C', DEBUGINFOD_URLS: '' };
  return { path: anchored(path), env, grouped: GROUPED, kill };
}

function checkGdb(path: string): void {
  const args = ['-nx', '-batch', '-ex', 'show version', '-ex', 'set architecture arm'];
  const { error, stdout, status } = spawn.sync(path, args, { timeout: VERSION_CHECK_MS });
  if (error) throw fileError('run', path, error);
  if (!/gdb/i.test(stdout.toString())) throw new InputError(`${path} is not gdb; check the path`);
  if (status !== 0) throw new InputError(`${path} cannot debug Arm; use ${GDB_NAMES.join(' or ')}`);
}

/** gdb runs in each script's folder. A bare name is left for the PATH. */
function anchored(path: string): string {
  return basename(path) === path ? path : resolve(path);
}

function kill(child: ChildProcess): void {
  try {
    if (GROUPED && child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    else if (child.exitCode === null && child.signalCode === null) killTree(child);
  } catch {
    // Nothing of it is left.
  }
}

/** Behind a .cmd shim, the child is only the shell that runs gdb. */
function killTree(child: ChildProcess): void {
  spawn.sync('taskkill', ['/pid', `${child.pid}`, '/t', '/f'], { windowsHide: true });
  child.kill('SIGKILL');
}
