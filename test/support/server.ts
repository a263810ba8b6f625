// Runs the built command line. After changing src/, run `npm run build` first.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** An empty folder that lasts as long as the test. Its name has a space and an accent. */
export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'rc10001 é-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Something that changes over time, and can be waited on. */
export class Watched {
  private readonly waiters = new Set<() => void>();
  private over = false;

  changed(over = false): void {
    this.over ||= over;
    for (const waiter of [...this.waiters]) waiter();
  }

  /** The first result of `look` that is not undefined. Fails if nothing more can come. */
  until<T>(look: () => T | undefined, describe: () => string): Promise<T> {
    return new Promise((resolve, reject) => {
      const check = (): void => {
        const found = look();
        if (found === undefined && !this.over) return;
        this.waiters.delete(check);
        if (found === undefined) reject(new Error(describe()));
        else resolve(found);
      };
      this.waiters.add(check);
      check();
    });
  }
}

/** A process that is killed when the test ends. Its output is kept, one character to a byte. */
export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** The exit code; null after a fatal signal. */
  readonly exited: Promise<number | null>;
  stdout = '';
  stderr = '';
  protected readonly watched = new Watched();

  constructor(
    command: string,
    args: string[],
    options: { cwd?: string; env?: NodeJS.ProcessEnv } = {},
  ) {
    const child = (this.process = spawn(command, args, options));
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].on('data', (bytes: Buffer) => {
        this[name] += bytes.toString('latin1');
        this.watched.changed();
      });
    }
    child.stdin.on('error', () => {});
    this.exited = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code) => {
        this.watched.changed(true);
        resolve(code);
      });
    });
    onTestFinished(() => void child.kill('SIGKILL'));
  }

  waitFor(name: 'stdout' | 'stderr', pattern: RegExp): Promise<RegExpExecArray> {
    return this.watched.until(
      () => pattern.exec(this[name]) ?? undefined,
      () => `${name} never matched ${pattern}:\n${this.stdout}\n${this.stderr}`,
    );
  }

  /** Ends it in good order, so that its files are finished and all its output is in. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.process.kill(signal);
    return this.exited;
  }
}

export interface Finished {
  code: number | null;
  stdout: string;
  stderr: string;
}

/** Starts `rc10001 ...args`, with its standard input left open. */
export function startCli(args: string[], options: { cwd?: string } = {}): Child {
  return new Child(process.execPath, [CLI, ...args], options);
}

/** Runs `rc10001 ...args` to its end. */
export async function runCli(
  args: string[],
  { input = '', cwd }: { input?: string | Uint8Array; cwd?: string } = {},
): Promise<Finished> {
  const child = startCli(args, { cwd });
  child.process.stdin.end(input);
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

export type Server = Child & { port: number };

/** Starts `rc10001 serve` on a free port, at full speed unless `args` say otherwise. */
export async function startServer(...args: string[]): Promise<Server> {
  const child = startCli(['serve', '--port', '0', '--speed', 'max', ...args]);
  const [, port] = await child.waitFor('stderr', /Listening on port (\d+) for gdb connections/);
  return Object.assign(child, { port: Number(port) });
}
