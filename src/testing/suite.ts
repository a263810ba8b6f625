import { setMaxListeners } from 'node:events';
import { readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join, normalize } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { onFile } from '../host/files.js';
import { TestWorker, type WorkerOptions, type TestReport } from './test-worker.js';
import { makeScratchFolder } from './scratch-folder.js';
import type { Shard } from './options.js';
import { IMAGE_NAME } from './settings.js';
import type { Test } from './test-files.js';

/** In a folder: hidden things, helpers for `source`, and what npm has installed. */
const PASSED_OVER = /^[._]|^node_modules$/;

/** The scripts that paths name, each once, in an order that is the same on every machine. */
export function findScripts(paths: readonly string[]): string[] {
  const scripts = new Map<string, string>();
  for (const path of paths) {
    onFile('read', path, () => {
      const found = statSync(path).isDirectory() ? scriptsIn(path) : [normalize(path)];
      if (found.some((file) => IMAGE_NAME.test(file)))
        throw new InputError(`${path} is firmware, not a gdb script; give it as --image ${path}`);
      if (found.length === 0) throw new InputError(`${path} has no .gdb script in it`);
      for (const script of found) scripts.set(realpathSync(script), script);
    });
  }
  return [...scripts.values()];
}

function scriptsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !PASSED_OVER.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return scriptsIn(path);
      return /\.gdb$/i.test(entry.name) ? [path] : [];
    });
}

/** Tags each script with its path, less what all have in common, and keeps those of one shard. */
export function planTests(
  scripts: readonly string[],
  { index, count }: Shard,
  seeds?: number,
): Test[] {
  const paths = scripts.map((script) => script.replace(/\.gdb$/i, '').split(/[\\/:]+/));
  let shared = 0;
  while (paths.every((parts) => shared < parts.length - 1 && parts[shared] === paths[0][shared]))
    shared++;
  const taken = new Set<string>();
  const tests = scripts.flatMap((script, at): Test[] => {
    const base = paths[at].slice(shared).join('-');
    let tag = base;
    for (let copy = 2; taken.has(tag.toLowerCase()); copy++) tag = `${base}-${copy}`;
    taken.add(tag.toLowerCase());
    if (seeds === undefined)
      return [{ script, name: script, tag: scripts.length === 1 ? '' : tag }];
    return Array.from({ length: seeds }, (_, less) => {
      const seed = less + 1;
      return { script, seed, name: `${script} [seed ${seed}]`, tag: `${tag}.seed${seed}` };
    });
  });
  return tests.filter((_, at) => at % count === index - 1);
}

export interface SuiteOptions extends WorkerOptions {
  readonly jobs: number;
  readonly interrupted: AbortSignal;
  started(test: Test): void;
  finished(test: Test, report: TestReport): void;
}

/** Runs the tests, `jobs` at a time. After an interruption no more are started. */
export async function runSuite(tests: readonly Test[], options: SuiteOptions): Promise<void> {
  const { interrupted } = options;
  const scratch = makeScratchFolder();
  const queue = tests.entries();
  const work = async (): Promise<void> => {
    const worker = new TestWorker(options);
    for (const [number, test] of queue) {
      if (interrupted.aborted) break;
      options.started(test);
      const job = { ...test, folder: join(scratch, `${number}`) };
      options.finished(test, await worker.run(job, interrupted));
    }
    worker.close();
  };
  setMaxListeners(0, interrupted);
  try {
    await Promise.all(Array.from({ length: Math.min(options.jobs, tests.length) }, work));
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}
