import { withoutContradictions } from './lcov-consistency.js';
import type { FileCoverage } from './lcov-counts.js';

/** Counts by source path. It is plain data, so it can be sent between threads. */
export type Coverage = Map<string, FileCoverage>;

/** A file's counts, added empty if it has none yet. */
export function fileCoverage(coverage: Coverage, path: string): FileCoverage {
  let file = coverage.get(path);
  if (!file) {
    file = { lines: new Map(), functions: new Map(), branches: new Map() };
    coverage.set(path, file);
  }
  return file;
}

/** The sum of several runs. */
export function mergeCoverage(runs: Iterable<Coverage>): Coverage {
  const total: Coverage = new Map();
  for (const run of runs) {
    for (const [path, file] of run) addFile(fileCoverage(total, path), file);
  }
  return total;
}

function addFile(total: FileCoverage, more: FileCoverage): void {
  const { lines, functions, branches } = total;
  if (more.optimized) total.optimized = true;
  for (const [line, count] of more.lines) lines.set(line, count + (lines.get(line) ?? 0));
  for (const [name, { line, count }] of more.functions) {
    functions.set(name, { line, count: count + (functions.get(name)?.count ?? 0) });
  }
  for (const [line, counts] of more.branches) {
    const sums = branches.get(line) ?? [];
    counts.forEach(({ taken, notTaken }, index) => {
      const sum = sums.at(index) ?? { taken: 0, notTaken: 0 };
      sums[index] = { taken: sum.taken + taken, notTaken: sum.notTaken + notTaken };
    });
    branches.set(line, sums);
  }
}

/** An lcov tracefile. It is sorted, so that equal counts give equal text. */
export function formatLcov(coverage: Coverage): string {
  return sorted(coverage)
    .map(([path, file]) => [path, withoutContradictions(file)] as const)
    .flatMap(([path, file]) => [
      'TN:',
      `SF:${path.replace(/[\r\n]/g, '?')}`,
      ...functionRecords(file),
      ...branchRecords(file),
      ...lineRecords(file),
      'end_of_record',
    ])
    .map((record) => `${record}\n`)
    .join('');
}

function functionRecords(file: FileCoverage): string[] {
  // The format has no escapes, and a comma would end the name.
  const all = sorted(file.functions).map(([name, counts]) => ({
    name: name.replace(/[\r\n,]/g, '?'),
    ...counts,
  }));
  const counts = all.map(({ count }) => count);
  return [
    ...all.map(({ name, line }) => `FN:${line},${name}`),
    ...all.map(({ name, count }) => `FNDA:${count},${name}`),
    ...summary('FN', counts),
  ];
}

function branchRecords(file: FileCoverage): string[] {
  const ways = sorted(file.branches).flatMap(([line, branches]) =>
    branches.flatMap(({ taken, notTaken }, block) =>
      [taken, notTaken].map((count, way) => ({
        count,
        // A dash says that the branch itself was never reached.
        record: `BRDA:${line},${block},${way},${taken + notTaken === 0 ? '-' : count}`,
      })),
    ),
  );
  const counts = ways.map(({ count }) => count);
  return [...ways.map(({ record }) => record), ...summary('BR', counts)];
}

function lineRecords({ lines }: FileCoverage): string[] {
  const records = sorted(lines).map(([line, count]) => `DA:${line},${count}`);
  return [...records, ...summary('L', [...lines.values()])];
}

/** How many were found, and how many were hit. */
function summary(prefix: string, counts: number[]): string[] {
  return [`${prefix}F:${counts.length}`, `${prefix}H:${counts.filter(Boolean).length}`];
}

function sorted<Key extends string | number, Value>(map: Map<Key, Value>): [Key, Value][] {
  return [...map].sort(([a], [b]) => (a < b ? -1 : 1));
}
