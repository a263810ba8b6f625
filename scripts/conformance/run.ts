// Builds the kit's programs, and runs one on the model or through OpenOCD.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createBoard } from '../../src/index.js';
import { type Findings, parseFindings } from './results.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const KIT = join(ROOT, 'firmware-samples', 'conformance');
const BUILD = join(ROOT, 'firmware-samples', 'build', 'conformance');
const TARGET_CONFIG = join(ROOT, 'templates', 'openocd', 'rc10001.cfg');
/** The bare board, with all its wires. */
export const KIT_BOARD = join(KIT, 'board.json');
export const PROGRAMS = readdirSync(join(KIT, 'programs'))
  .filter((file) => file.endsWith('.c'))
  .map((file) => basename(file, '.c'))
  .sort();

/** The probes reset the chip again and again, which a probe that polls may take for an error. */
const UNPOLLED_MS = 1000;
/** Enough for every probe of a program to hang until its watchdog ends it, at 1 MHz. */
const RUN_MS = 60_000;

/** A program could not be built or run, so there is nothing to compare. */
export class KitError extends Error {}

export function imageOf(program: string): string {
  return join(BUILD, `${program}.elf`);
}

export function build(): void {
  const { status, error, stderr } = spawnSync('make', ['-s', '-C', KIT], { encoding: 'utf8' });
  if (status !== 0) throw new KitError(`the kit did not build: ${error?.message ?? stderr}`);
}

/** Also gives the names of the assumed rulings that the run depended on. */
export async function runOnModel(
  program: string,
  boardFile = KIT_BOARD,
): Promise<Findings & { readonly assumptions: readonly string[] }> {
  const board = await createBoard({ board: boardFile });
  try {
    board.load(imageOf(program));
    const end = await board.runUntilExit({ timeout: `${RUN_MS}ms`, stopAtHardFault: false });
    if (end.reason !== 'exit') throw new KitError(`${program} did not finish: ${end.message}`);
    const assumptions = board.assumptions.map(({ name }) => name);
    return { ...parseFindings(board.console.text), assumptions };
  } finally {
    board.close();
  }
}

/** `adapter` is the arguments that tell OpenOCD of the probe. */
export function runOnChip(program: string, openocd: string, adapter: readonly string[]): Findings {
  const commands = [
    // Nothing needs OpenOCD's servers, and another OpenOCD or a simulator may have their ports.
    ...['gdb_port disabled', 'telnet_port disabled', 'tcl_port disabled'],
    'init',
    // The path comes by way of the environment, so that Tcl takes none of it for syntax.
    'rc10001_boot $env(RC10001_PROGRAM) halt',
    'arm semihosting enable',
    ...['poll off', 'resume', `sleep ${UNPOLLED_MS}`, 'poll on'],
    // OpenOCD exits with the program, so it gets past this only if the program has not finished.
    `wait_halt ${RUN_MS}`,
    'shutdown error',
  ];
  const args = [
    '-s',
    dirname(TARGET_CONFIG),
    ...adapter,
    '-f',
    TARGET_CONFIG,
    ...commands.flatMap((each) => ['-c', each]),
  ];
  const env = { ...process.env, RC10001_PROGRAM: imageOf(program) };
  const { error, stdout, stderr } = spawnSync(openocd, args, {
    env,
    encoding: 'utf8',
    timeout: 3 * RUN_MS,
  });
  // One that had to be stopped has run, and what it said is the best clue.
  if (error !== undefined && (error as NodeJS.ErrnoException).code !== 'ETIMEDOUT') {
    throw new KitError(`${openocd} did not run: ${error.message}; name it with --openocd`);
  }
  // The exit code cannot tell a program that found a difference from an OpenOCD that failed.
  if (!stdout.includes('end of results')) {
    throw new KitError(`${program} did not finish on the chip. OpenOCD said:\n${stderr}`);
  }
  return parseFindings(stdout);
}
