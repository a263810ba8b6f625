// Checks for the programs that the demo, the tests or the benchmark need. On Debian and Ubuntu it
// installs those that are missing; elsewhere it prints the command that does, or with --yes runs it.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findChromium } from './find-chromium.js';

type Manager = 'apt-get' | 'dnf' | 'pacman' | 'brew' | 'msys2';

interface Tool {
  readonly name: string;
  readonly isPresent: () => boolean;
  /** The package that holds it. */
  readonly packages: Readonly<Record<Manager, string>>;
}

const INSTALL: Readonly<Record<Manager, string>> = {
  'apt-get': 'sudo apt-get install --no-install-recommends',
  dnf: 'sudo dnf install',
  pacman: 'sudo pacman -S --needed',
  brew: 'brew install',
  msys2: 'pacman -S --needed',
};
/** What keeps each manager from asking before it installs. */
const NO_QUESTIONS: Readonly<Record<Manager, readonly string[]>> = {
  'apt-get': ['--yes'],
  dnf: ['--assumeyes'],
  pacman: ['--noconfirm'],
  brew: [],
  msys2: ['--noconfirm'],
};
const MINGW = 'mingw-w64-ucrt-x86_64-';

function onPath(command: string): boolean {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd', '.bat', ''] : [''];
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.some((folder) => endings.some((end) => existsSync(join(folder, command + end))));
}

/** A program whose package is called `usual`, except where `others` says otherwise. */
function program(name: string, usual = name, others: Partial<Tool['packages']> = {}): Tool {
  const packages = { 'apt-get': usual, dnf: usual, pacman: usual, brew: usual };
  return {
    name,
    isPresent: () => onPath(name),
    packages: { ...packages, msys2: MINGW + usual, ...others },
  };
}

function hasNewlib(): boolean {
  // The compiler answers with the bare name when it has no such file.
  const args = ['-mcpu=cortex-m0', '-mthumb', '-print-file-name=librdimon.a'];
  const { status, stdout } = spawnSync('arm-none-eabi-gcc', args, { encoding: 'utf8' });
  return status === 0 && isAbsolute(stdout.trim());
}

// Homebrew's arm-none-eabi-gcc has no C library. This is Arm's own toolchain, with newlib and gdb.
const BREW_TOOLCHAIN = 'homebrew/cask/gcc-arm-embedded';

const DEMO: readonly Tool[] = [
  program('make', 'make', { msys2: 'make' }),
  program('arm-none-eabi-gcc', 'arm-none-eabi-gcc', {
    'apt-get': 'gcc-arm-none-eabi',
    dnf: 'arm-none-eabi-gcc-cs',
    brew: BREW_TOOLCHAIN,
  }),
  {
    ...program('newlib', 'arm-none-eabi-newlib', {
      'apt-get': 'libnewlib-arm-none-eabi',
      brew: BREW_TOOLCHAIN,
    }),
    isPresent: hasNewlib,
  },
  {
    ...program('arm-none-eabi-gdb or gdb-multiarch', 'gdb-multiarch', {
      dnf: 'arm-none-eabi-gdb',
      pacman: 'arm-none-eabi-gdb',
      brew: BREW_TOOLCHAIN,
    }),
    isPresent: () => onPath('arm-none-eabi-gdb') || onPath('gdb-multiarch'),
  },
];
const BENCH: readonly Tool[] = [
  ...DEMO,
  program('qemu-system-arm', 'qemu-system-arm', { brew: 'qemu', msys2: `${MINGW}qemu` }),
];
const TEST: readonly Tool[] = [
  ...DEMO,
  program('sigrok-cli'),
  program('srec_cat', 'srecord'),
  program('genhtml', 'lcov'),
  program('gcov', 'gcc', { 'apt-get': 'build-essential' }),
  program('git', 'git', { msys2: 'git' }),
  program('ps', 'procps', { dnf: 'procps-ng', pacman: 'procps-ng' }),
  program('xmllint', 'libxml2', { 'apt-get': 'libxml2-utils' }),
];
const ALL_TESTS: readonly Tool[] = [
  ...new Set([...TEST, ...BENCH]),
  program('lldb', 'lldb', { brew: 'llvm' }),
  program('clangd', 'clangd', {
    dnf: 'clang-tools-extra',
    pacman: 'clang',
    brew: 'llvm',
    msys2: `${MINGW}clang-tools-extra`,
  }),
  { ...program('chromium'), isPresent: () => findChromium() !== undefined },
];
const TOOLS = new Map([
  ['demo', DEMO],
  ['bench', BENCH],
  ['test', TEST],
  ['test:all', ALL_TESTS],
]);

function fail(message: string, code = 1): never {
  console.error(message);
  process.exit(code);
}

function run(...[command, ...args]: string[]): void {
  const { status } = spawnSync(command, args, { stdio: 'inherit' });
  if (status !== 0) fail(`This command failed: ${command} ${args.join(' ')}`);
}

function isDebianOrUbuntu(): boolean {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return /^ID(_LIKE)?=.*\b(debian|ubuntu)\b/m.test(release) && onPath('apt-get');
}

function packageManager(): Manager | undefined {
  if (process.platform === 'darwin') return 'brew';
  if (process.platform === 'win32') return 'msys2';
  return isDebianOrUbuntu() ? 'apt-get' : (['dnf', 'pacman'] as const).find(onPath);
}

function install(missing: readonly Tool[], agreed: boolean): void {
  const manager = packageManager();
  const packages = [...new Set(missing.map((tool) => tool.packages[manager ?? 'apt-get']))];
  const command = `${INSTALL[manager ?? 'apt-get']} ${packages.join(' ')}`;
  console.error(`Missing: ${missing.map((tool) => tool.name).join(', ')}.`);
  if (manager === undefined) fail(`Install them. On Debian the command would be:\n\n  ${command}`);
  if (manager !== 'apt-get' && !agreed) {
    fail(`Install them${manager === 'msys2' ? ' in an MSYS2 shell' : ''} with:\n\n  ${command}`);
  }

  const words = INSTALL[manager].replace('sudo ', '').split(' ');
  const sudo = INSTALL[manager].startsWith('sudo ') && process.getuid?.() !== 0;
  if (sudo && !onPath('sudo')) fail(`Run this as root:\n\n  ${command.replace('sudo ', '')}`);
  console.error(`Installing with ${words[0]}: ${packages.join(' ')}`);
  // sudo drops the environment, so env sets the variable that keeps packages from asking questions.
  const prefix = [
    ...(sudo ? ['sudo'] : []),
    ...(manager === 'apt-get' ? ['env', 'DEBIAN_FRONTEND=noninteractive'] : []),
  ];
  if (manager === 'apt-get') run(...prefix, 'apt-get', 'update');
  run(...prefix, ...words, ...NO_QUESTIONS[manager], ...packages);

  const stillMissing = missing.filter((tool) => !tool.isPresent()).map((tool) => tool.name);
  if (stillMissing.length > 0) fail(`Still not found: ${stillMissing.join(', ')}. Check PATH.`);
}

const purpose = process.argv[2];
const tools =
  TOOLS.get(purpose) ??
  fail('Usage: tsx scripts/install-tools.ts demo|test|test:all|bench [--yes]', 2);
const missing = tools.filter((tool) => !tool.isPresent());
if (missing.length > 0) install(missing, process.argv.includes('--yes'));
if (purpose === 'test:all') {
  const bootstrap = fileURLToPath(new URL('bootstrap.mjs', import.meta.url));
  run(process.execPath, bootstrap, 'test/clients', '--ignore-scripts');
}
