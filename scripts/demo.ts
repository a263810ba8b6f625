// Builds a sample, starts the server, and puts the user in gdb at main. With no terminal it plays
// a short debugging run instead.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { findGdb, GDB_NAMES } from '../src/host/find-gdb.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ELF = 'firmware-samples/build/hello.elf';
const TO_MAIN = ['tbreak main', 'continue'];
const SCRIPT = [
  'watch total',
  'continue',
  'continue',
  'delete',
  'print square(12)',
  'monitor cycles',
  'continue',
];

function fail(message: string): never {
  console.error(`demo: ${message}`);
  process.exit(1);
}

function startServer(): Promise<{ server: ChildProcess; port: string }> {
  const args = ['dist/cli/main.js', 'serve', ELF, '--port', '0', '--once', '--log-level', 'error'];
  // Detached, so that a Ctrl-C meant for gdb does not end the server.
  const server = spawn(process.execPath, args, {
    cwd: ROOT,
    detached: true,
    stdio: ['ignore', 'inherit', 'pipe'],
  });
  process.on('exit', () => server.kill());
  return new Promise((resolve) => {
    let log = '';
    server.on('close', (code) => code !== 0 && fail(`the server ended early:\n${log}`));
    server.stderr.on('data', (bytes: Buffer) => {
      log += bytes.toString();
      const port = /Listening on port (\d+) for/.exec(log)?.[1];
      if (port !== undefined) resolve({ server, port });
    });
  });
}

const gdb = findGdb(process.env.PATH) ?? fail(`install ${GDB_NAMES.join(' or ')}`);
const make = spawnSync('make', ['-s', '-C', 'firmware-samples', 'hello'], {
  cwd: ROOT,
  stdio: 'inherit',
});
if (make.status !== 0) fail('the sample did not build');

const { port } = await startServer();
const attach = `target extended-remote 127.0.0.1:${port}`;
const interactive = process.stdin.isTTY && process.stdout.isTTY;
console.log(`$ rc10001 serve ${ELF} --port ${port}\n$ ${gdb.name} ${ELF}`);
const shown = [attach, ...TO_MAIN, ...(interactive ? [] : SCRIPT)];
const commands = shown.flatMap((command) => [`echo (gdb) ${command}\\n`, command]);
if (interactive)
  commands.push(`echo \\nTry: next, ${[...new Set(SCRIPT)].join(', ')}, monitor help, quit\\n`);

const args = [
  '-q',
  '-nx',
  ...(interactive ? [] : ['-batch']),
  ELF,
  ...commands.flatMap((each) => ['-ex', each]),
];
process.on('SIGINT', () => {});
const [code] = await once(spawn(gdb.path, args, { cwd: ROOT, stdio: 'inherit' }), 'exit');
process.exit(typeof code === 'number' ? code : 1);
