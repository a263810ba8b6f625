// The builds that are compared: this tree's, and an earlier one.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** Version 0.1.0. */
export const BASELINE_COMMIT = 'c2ddd71';

const ENTRY = join('dist', 'cli', 'main.js');

/** The command of a tree that has been built. */
export function commandOf(tree: string): string {
  const command = resolve(tree, ENTRY);
  if (!existsSync(command)) throw new Error(`there is no ${command}; run "npm run build" there`);
  return command;
}

/** Builds the baseline once, under build/, where it finds this tree's packages. */
export function buildBaseline(): string {
  const tree = join('build', `baseline-${BASELINE_COMMIT}`);
  if (existsSync(join(tree, ENTRY))) return tree;
  let input: Buffer;
  try {
    input = execFileSync('git', ['archive', BASELINE_COMMIT], { maxBuffer: 2 ** 28 });
  } catch (cause) {
    const remedy = 'fetch the whole history, or name a built tree with --baseline';
    throw new Error(`git cannot give commit ${BASELINE_COMMIT}; ${remedy}`, { cause });
  }
  const cwd = `${tree}.partial`;
  for (const folder of [tree, cwd]) rmSync(folder, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  execFileSync('tar', ['-x'], { cwd, input });
  execFileSync(process.execPath, [...process.execArgv, join('scripts', 'build.ts')], { cwd });
  renameSync(cwd, tree);
  return tree;
}
