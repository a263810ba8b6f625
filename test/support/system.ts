// What tests need of the host, in forms that Linux and macOS both have.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Child, CLI, type Finished } from './server.js';

/** Loaded ahead of the program: a file that has `full` in its name takes half of a write, and fails. */
const FULL_DISK = `import fs from 'node:fs';
  const { openSync, writeFileSync } = fs;
  const full = new Map();
  fs.openSync = (path, ...rest) => {
    const descriptor = openSync(path, ...rest);
    full.set(descriptor, /full[^/\\\\]*$/.test(path));
    return descriptor;
  };
  fs.writeFileSync = (file, data, ...rest) => {
    if (!full.get(file)) return writeFileSync(file, data, ...rest);
    writeFileSync(file, data.slice(0, data.length >> 1));
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  };`;

/** Runs `rc10001 ...args`, with no room for any file that has `full` in its name. */
export async function runOnFullDisk(args: string[], cwd: string): Promise<Finished> {
  const preload = `data:text/javascript,${encodeURIComponent(FULL_DISK)}`;
  const child = new Child(process.execPath, ['--import', preload, CLI, ...args], { cwd });
  child.process.stdin.end();
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

/** Makes a named pipe called `pipe` in a folder, and gives its path. */
export function makePipe(folder: string): string {
  const path = join(folder, 'pipe');
  execFileSync('mkfifo', [path]);
  return path;
}

/** Runs shell commands in a terminal of their own. `$NODE "$CLI"` is the `rc10001` command. */
export function inTerminal(commands: string, variables: Record<string, string> = {}): Child {
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CLI, ...variables };
  const args =
    process.platform === 'linux'
      ? ['-qec', commands, '/dev/null']
      : ['-q', '/dev/null', 'sh', '-c', commands];
  return new Child('script', args, { env });
}
