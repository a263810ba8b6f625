// Installs the package as users do, and uses it. It works on a copy of the checkout, so that the
// dist/ and node_modules that other tests are using stay as they are. It needs the npm registry.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { attachGdb } from './support/gdb.js';
import { compile } from './support/library.js';
import { Child, scratchFolder } from './support/server.js';
import { PageClient } from './view/support.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const TIMEOUT = 300_000;
const SERVE_FLAGS = ['--port', '0', '--speed', 'max', '--view', '0'];
const GREETING = 'Hello from the RC10001';

/** Without what `npm test` or a git hook adds, which would lead back to the checkout. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_config_local_prefix|GIT_(DIR|INDEX_FILE|WORK_TREE))$/.test(name),
    ),
  ),
  NODE_EXTRA_CA_CERTS: process.env.CA_CERTS_FOR_NPM,
  PATH: process.env
    .PATH!.split(delimiter)
    .filter((folder) => !folder.startsWith(join(ROOT, 'node_modules')))
    .join(delimiter),
};

async function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const child = new Child(command, args, { cwd, env });
  child.process.stdin.end();
  const code = await child.exited;
  expect(code, `${command} ${args.join(' ')}\n${child.stdout}${child.stderr}`).toBe(0);
  return Buffer.from(child.stdout, 'latin1').toString();
}

/** The checkout's files as they are now, without those that git ignores. */
async function copyOfCheckout(): Promise<string> {
  const copy = scratchFolder();
  const files = await run(ROOT, 'git', 'ls-files', '-z', '-co', '--exclude-standard');
  for (const file of files.split('\0')) {
    if (file !== '' && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  }
  return copy;
}

const USES_THE_LIBRARY = `
import { createBoard, type Device, InputError, type RunResult } from 'rc10001-gdbserver';

let edges = 0;
const counter: Device = (device) => void device.pin('GPIO1_0', () => edges++);
const board = await createBoard({ devices: { counter } });
board.load('blinky/build/firmware.elf');
const result: RunResult = await board.runUntilOutput('${GREETING}');
await board.runFor('1100ms');
// @ts-expect-error: the types are not \`any\`.
const refusal = await board.runFor(1).catch((error: unknown) => error);
if (result.reason !== 'output' || board.read('blinks') !== 2 || edges < 4) throw new Error(result.message);
if (!(refusal instanceof InputError)) throw new Error('a number is no duration');
`;

async function installAndUse(source: string): Promise<void> {
  const folder = join(scratchFolder(), 'mon répertoire');
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
  expectOnlyWhatUsersNeed(join(folder, 'node_modules'));

  const command = join(folder, 'node_modules', '.bin', 'rc10001');
  const project = join(folder, 'blinky');
  const elf = join(project, 'build', 'firmware.elf');
  await run(folder, command, 'init', 'blinky');
  await run(project, 'make');

  const serve = async (): Promise<void> => {
    const server = new Child(command, ['serve', elf, ...SERVE_FLAGS], { env });
    const [, port] = await server.waitFor('stderr', /Listening on port (\d+)/);
    const gdb = await attachGdb(Number(port), elf);
    await gdb.run('break blink if blinks == 1', 'continue');
    expect(await gdb.value('ticks')).toBeGreaterThanOrEqual(500);
    await server.waitFor('stdout', new RegExp(GREETING));
    const [address] = await server.waitFor('stderr', /http:\S+(?=\n)/);
    for (const file of ['', 'page.js', 'page.css'])
      expect((await fetch(address + file)).ok).toBe(true);
    const { latest } = await PageClient.open(address);
    expect(latest.core?.frames[0].name).toBe('blink');
  };
  const runIt = async (): Promise<void> => {
    const child = new Child(command, ['run', elf, '--timeout', '100ms'], { env });
    expect([await child.exited, child.stdout]).toEqual([124, `${GREETING}\n`]);
    const serial = new Child(command, ['run', elf, '--timeout', '1ms', '--uart', 'pty'], { env });
    await serial.waitFor('stderr', /The UART is on \/dev\//);
  };
  const test = async (): Promise<void> => {
    await run(project, 'make', 'test');
    const junit = readFileSync(join(project, 'build', 'junit.xml'), 'utf8');
    expect(junit).toMatch(/tests="1" failures="0"/);
  };
  const library = async (): Promise<void> => {
    writeFileSync(join(folder, 'use.mts'), USES_THE_LIBRARY);
    expect(await compile(folder)).toBe('');
    await run(folder, process.execPath, 'use.mjs');
  };
  await Promise.all([serve(), runIt(), test(), library()]);
}

function expectOnlyWhatUsersNeed(modules: string): void {
  const installed = join(modules, 'rc10001-gdbserver');
  const top = readdirSync(installed).filter((name) => !/^(README|LICENSE)/.test(name));
  expect(top.sort()).toEqual(['CONTRIBUTING.md', 'dist', 'docs', 'package.json', 'templates']);
  const built = readdirSync(join(installed, 'dist'), { recursive: true, encoding: 'utf8' });
  const needed =
    /^(\w+|(firmware|view)\/.*|types\/([\w/]+|.*\.d\.ts)|(cli\/)?\w+\.js|cli\/(package\.json|.*\.cache|THIRD-PARTY-LICENSES))$/;
  expect(built.filter((file) => !needed.test(file.replaceAll(sep, '/')))).toEqual([]);
  for (const tool of ['typescript', 'esbuild', 'vitest', '@types']) {
    expect(readdirSync(modules)).not.toContain(tool);
  }
}

it('works from the tarball of npm pack', { timeout: TIMEOUT }, async () => {
  const copy = await copyOfCheckout();
  // Packing installs nothing: it only runs the build tools.
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
  const destination = scratchFolder();
  await run(copy, 'npm', 'pack', '--pack-destination', destination);
  await installAndUse(join(destination, readdirSync(destination)[0]));
});

it('works from a git URL', { timeout: TIMEOUT }, async () => {
  const copy = await copyOfCheckout();
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'];
  await run(copy, 'git', 'init', '--quiet');
  await run(copy, 'git', 'add', '--all');
  await run(copy, 'git', ...settings.flatMap((each) => ['-c', each]), 'commit', '-qm', 'A copy');
  await installAndUse(`git+${pathToFileURL(copy).href}`);
});
