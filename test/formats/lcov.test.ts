import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type Coverage, fileCoverage, formatLcov, mergeCoverage } from '../../src/formats/lcov.js';

function run(path: string, taken: number): Coverage {
  const coverage: Coverage = new Map();
  const { lines, functions, branches } = fileCoverage(coverage, path);
  lines.set(10, 0).set(2, taken).set(1, 1);
  functions.set('unused', { line: 10, count: 0 }).set('main', { line: 1, count: 1 });
  branches.set(10, [{ taken: 0, notTaken: 0 }]).set(2, [{ taken, notTaken: 0 }]);
  return coverage;
}

test('merges runs by adding, and leaves them as they were', () => {
  const first = run('/a.c', 3);
  expect(formatLcov(mergeCoverage([first, run('/a.c', 4)])).split('\n')).toEqual([
    ...['TN:', 'SF:/a.c'],
    ...['FN:1,main', 'FN:10,unused', 'FNDA:2,main', 'FNDA:0,unused', 'FNF:2', 'FNH:1'],
    ...['BRDA:2,0,0,7', 'BRDA:2,0,1,0', 'BRDA:10,0,0,-', 'BRDA:10,0,1,-', 'BRF:4', 'BRH:1'],
    ...['DA:1,2', 'DA:2,7', 'DA:10,0', 'LF:3', 'LH:2', 'end_of_record', ''],
  ]);
  expect(first).toEqual(run('/a.c', 3));
});

// genhtml 2 refuses each of these.
test('leaves out the functions and branches that contradict the lines', () => {
  const coverage: Coverage = new Map();
  const { lines, functions, branches } = fileCoverage(coverage, '/a.c');
  lines.set(1, 1).set(2, 0).set(3, 1).set(5, 0).set(7, 0).set(8, 0).set(9, 2);
  const calls = {
    outer: [1, 1],
    lambda: [2, 0],
    unused: [5, 0],
    empty: [7, 1],
    first: [9, 0],
    second: [9, 2],
  };
  for (const [name, [line, count]] of Object.entries(calls)) functions.set(name, { line, count });
  const [never, once] = [
    { taken: 0, notTaken: 0 },
    { taken: 1, notTaken: 0 },
  ];
  branches.set(1, [never]).set(2, [once]).set(3, [never, once]).set(4, [once]).set(5, [never]);
  const text = formatLcov(coverage);
  expect(text.match(/^FN:.*/gm)).toEqual([
    'FN:9,first',
    'FN:1,outer',
    'FN:9,second',
    'FN:5,unused',
  ]);
  expect(new Set(text.match(/^BRDA:\d+/gm))).toEqual(new Set(['BRDA:3', 'BRDA:5']));
  expect(text).toContain('LF:7\nLH:3\n');
});

test('a path cannot add records', () => {
  expect(formatLcov(run('/a\nDA:1,9', 1))).toContain('SF:/a?DA:1,9\n');
});

test('genhtml reads it', () => {
  const folder = mkdtempSync(join(tmpdir(), 'rc10001-lcov-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const sources = ['a.c', 'b é.c'].map((name) => join(folder, name));
  for (const source of sources) writeFileSync(source, 'if (a) b();\n'.repeat(10));
  const coverage = mergeCoverage(sources.map((source) => run(source, 3)));
  writeFileSync(join(folder, 'a.info'), formatLcov(coverage));
  const output = execFileSync('genhtml', ['--branch-coverage', 'a.info'], { cwd: folder });
  expect(output.toString()).toMatch(/4 of 6 lines[^]*2 of 4 functions[^]*2 of 8 branches/);
});
