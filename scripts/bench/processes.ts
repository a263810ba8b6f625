// Starting and timing the programs that are compared.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findGdb } from '../../src/host/find-gdb.js';
import { qemuArguments } from '../../test/support/qemu.js';

export const CLI = 'dist/cli/main.js';
export const GDB = findGdb(process.env.PATH)?.path ?? 'gdb';
export const SCRATCH = mkdtempSync(join(tmpdir(), 'rc10001-bench-'));

// Reading these certificates slows every start of Node, which would flatter our start-up ratio.
delete process.env.NODE_EXTRA_CA_CERTS;

const children = new Set<ChildProcess>();
process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(SCRATCH, { recursive: true, force: true });
});

export interface Timed {
  readonly seconds: number;
  readonly stdout: string;
}

/** The wall time of a whole process. */
export function timed(command: string, args: readonly string[]): Timed {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} gave ${status}:\n${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stdout };
}

export function runOurs(elf: string): Timed {
  return timed(process.execPath, [CLI, 'run', elf]);
}

export function runQemu(elf: string): Timed {
  return timed('qemu-system-arm', qemuArguments(elf));
}

export interface Server {
  readonly child: ChildProcess;
  readonly port: number;
  /** What it had logged when it became ready. */
  readonly log: string;
}

function start(command: string, args: readonly string[]): ChildProcess {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  children.add(child);
  child.on('exit', () => children.delete(child));
  return child;
}

export function serveOurs(elf: string, ...flags: string[]): Promise<Server> {
  return serve(CLI, elf, ...flags);
}

export function serve(command: string, elf: string, ...flags: string[]): Promise<Server> {
  const child = start(process.execPath, [command, 'serve', elf, '--port', '0', ...flags]);
  return new Promise((resolve, reject) => {
    let log = '';
    child.on('exit', () => reject(new Error(`the server ended:\n${log}`)));
    child.stderr?.on('data', (bytes: Buffer) => {
      const port = /Listening on port (\d+)/.exec((log += bytes.toString()))?.[1];
      if (port !== undefined) resolve({ child, port: Number(port), log });
    });
  });
}

export async function serveQemu(elf: string, ...flags: string[]): Promise<Server> {
  const spare = createServer().listen(0, '127.0.0.1');
  await once(spare, 'listening');
  const { port } = spare.address() as AddressInfo;
  await once(spare.close(), 'close');
  const child = start('qemu-system-arm', [
    ...qemuArguments(elf),
    ...flags,
    '-S',
    '-gdb',
    `tcp:127.0.0.1:${port}`,
  ]);
  for (let tries = 0; tries < 1000; tries++) {
    const socket = connect(port, '127.0.0.1');
    const ready = await once(socket, 'connect').then(Boolean, () => false);
    socket.destroy();
    if (ready) return { child, port, log: '' };
    await sleep(2);
  }
  throw new Error('QEMU did not open its gdb port');
}

const TICKS_PER_SECOND = 100;

/** User and system time from /proc, at the field with this number. Elsewhere the wall clock stands in. */
function timeInStat(pid: number | undefined, field: number): number {
  if (process.platform !== 'linux') return performance.now() / 1000;
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[field - 3]) + Number(fields[field - 2])) / TICKS_PER_SECOND;
}

/** The CPU time of all a server's threads so far. */
export function cpuSeconds({ child }: Server): number {
  return timeInStat(child.pid, 14);
}

/** The CPU time of a whole process. */
export function cpuSecondsOf(command: string, args: readonly string[]): number {
  const children = (): number => timeInStat(process.pid, 16);
  const before = children();
  timed(command, args);
  return children() - before;
}

export async function stop({ child }: Server): Promise<void> {
  if (children.has(child) && child.kill()) await once(child, 'exit');
}

export function gdbArguments(elf: string, { port }: Server, commands: readonly string[]): string[] {
  const all = [`target extended-remote 127.0.0.1:${port}`, ...commands];
  return ['-q', '-nx', '-batch', elf, ...all.flatMap((command) => ['-ex', command])];
}

/** The seconds between the first and the second `MARK` among some gdb commands. */
export const MARK = 'echo \\n<mark>\\n';

export async function timeInGdb(elf: string, server: Server, commands: string[]): Promise<number> {
  const gdb = spawn(GDB, gdbArguments(elf, server, commands));
  const marks: number[] = [];
  let text = '';
  const hear = (bytes: Buffer): void => {
    const count = (text += bytes.toString()).split('<mark>').length - 1;
    while (marks.length < count) marks.push(performance.now());
  };
  gdb.stdout.on('data', hear);
  gdb.stderr.on('data', hear);
  const [code] = await once(gdb, 'close');
  await stop(server);
  if (code !== 0 || marks.length !== 2) throw new Error(`gdb failed:\n${text.slice(-2000)}`);
  return (marks[1] - marks[0]) / 1000;
}
