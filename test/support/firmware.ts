// Builds firmware for tests with the real toolchain. Results are cached under build/ by content.
import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SAMPLES = join(ROOT, 'firmware-samples');
const COMMON = join(SAMPLES, 'common');
const CACHE = join(ROOT, 'build', 'firmware');

export interface FirmwareOptions {
  /** Becomes main.c, beside the ELF file. The headers of firmware-samples/common are in reach. */
  c?: string;
  /** Becomes code.S, after one added line that selects unified Thumb syntax. */
  asm?: string;
  /** More source files, absolute or relative to the repository. */
  files?: string[];
  /** Default: internal, or external with newlib. */
  layout?: 'internal' | 'external';
  /** A linker script in place of the layout's, relative to the repository. */
  script?: string;
  /** Links the full C library, with stdio over semihosting. */
  newlib?: boolean;
  /** With false, bring a `.section .vectors, "a"` and a global Reset_Handler of your own. */
  startup?: boolean;
  /** These follow the defaults (-Og -g), and so override them. */
  flags?: string[];
}

/** Builds a folder of firmware-samples with its Makefile, and returns the ELF file's path. */
export function buildSample(name: string, source = name): string {
  const folder = cacheFolder(name, [join(SAMPLES, 'Makefile'), ...filesIn(join(SAMPLES, source))]);
  return createOnce(join(folder, `${name}.elf`), (temporary) => {
    const build = `${temporary}.d`;
    run('make', [name, `BUILD=${relative(SAMPLES, build)}`], SAMPLES);
    renameSync(join(build, `${name}.elf`), temporary);
    rmSync(build, { recursive: true });
  });
}

/** Compiles and links a program, and returns the ELF file's path. */
export function buildFirmware(options: FirmwareOptions): string {
  const { c, asm, newlib = false, startup = true, flags = [] } = options;
  const layout = options.layout ?? (newlib ? 'external' : 'internal');
  const script = resolve(ROOT, options.script ?? join(COMMON, `${layout}.ld`));
  const files = (options.files ?? []).map((file) => resolve(ROOT, file));
  const headers = files.flatMap((file) => filesIn(dirname(file))).filter(isIncludable);
  const folder = cacheFolder(JSON.stringify(options), [...files, ...headers, script]);

  return createOnce(join(folder, 'firmware.elf'), (temporary) => {
    const source = (name: string, text: string): string => {
      createOnce(join(folder, name), (path) => writeFileSync(path, text));
      return name;
    };
    const args = [
      ...['-mcpu=cortex-m0', '-mthumb', '-Og', '-g', `-I${COMMON}`],
      ...['-nostartfiles', '-T', script],
      ...(newlib ? ['-DUSE_NEWLIB', '--specs=rdimon.specs'] : ['--specs=nano.specs']),
      ...(c === undefined ? [] : [source('main.c', `${c}\n`)]),
      ...(asm === undefined ? [] : [source('code.S', `.syntax unified; .thumb\n${asm}\n`)]),
      ...files,
      ...(startup ? [join(COMMON, 'startup.c')] : []),
      ...[...flags, '-lm', '-o', temporary],
    ];
    run('arm-none-eabi-gcc', args, folder);
  });
}

const listings = new Map<string, string>();

/** A symbol's address according to binutils. A function's has no Thumb bit. */
export function symbolAddress(elf: string, name: string): number {
  const listing = listings.get(elf) ?? run('arm-none-eabi-nm', [elf]);
  listings.set(elf, listing);
  const line = listing.split('\n').find((line) => line.slice(11) === name);
  if (line === undefined) throw new Error(`${elf} has no symbol ${name}`);
  return parseInt(line, 16);
}

const EXTENSIONS = { ihex: 'hex', srec: 'srec', binary: 'bin' };

/** Converts an ELF file with binutils, and returns the path of the .hex, .srec or .bin file. */
export function objcopy(elf: string, format: keyof typeof EXTENSIONS): string {
  return createOnce(join(cacheFolder(format, [elf]), `image.${EXTENSIONS[format]}`), (temporary) =>
    run('arm-none-eabi-objcopy', ['-O', format, elf, temporary]),
  );
}

function run(command: string, args: string[], cwd?: string): string {
  return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 });
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(folder, entry.name));
}

function isIncludable(file: string): boolean {
  return /\.(h|inc|ld)$/.test(file);
}

let compilerVersion: string | undefined;

/** A folder named after everything that can change the result, this file included. */
function cacheFolder(key: string, inputs: string[]): string {
  compilerVersion ??= run('arm-none-eabi-gcc', ['--version']);
  const hash = createHash('sha256').update(compilerVersion).update(key);
  for (const file of [fileURLToPath(import.meta.url), ...filesIn(COMMON), ...inputs]) {
    hash.update(`\0${file}\0`).update(readFileSync(file));
  }
  const folder = join(CACHE, hash.digest('hex').slice(0, 16));
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** The file appears whole or not at all, so parallel workers may make it at the same time. */
function createOnce(path: string, create: (temporary: string) => unknown): string {
  if (!existsSync(path)) {
    const temporary = `${path}.${randomUUID()}`;
    create(temporary);
    renameSync(temporary, path);
  }
  return path;
}
