import { writeAtomically } from '../host/atomic-file.js';
import { check, PATH_OR_BYTES, TEXT } from './arguments.js';
import type { Bench } from './bench.js';

export function saveSnapshot({ target }: Bench, path: string | undefined): Uint8Array {
  check('path', TEXT.optional(), path);
  const bytes = target.snapshots.take();
  if (path !== undefined) writeAtomically(path, bytes);
  return bytes;
}

export function loadSnapshot(bench: Bench, snapshot: string | Uint8Array): void {
  check('snapshot', PATH_OR_BYTES, snapshot);
  if (bench.driver === 'run') bench.requireIdle('load a snapshot');
  const { snapshots } = bench.target;
  if (typeof snapshot === 'string') snapshots.load(snapshot);
  else snapshots.restore(snapshot);
  bench.clearOutput();
}
