import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { Dwarf } from '../../src/formats/dwarf.js';
import { parseImage } from '../../src/formats/image.js';
import { fileCoverage, mergeCoverage } from '../../src/formats/lcov.js';
import { coverageReport } from '../../src/trace/coverage-report.js';
import { CoverageRecorder } from '../../src/trace/coverage.js';
import { buildFirmware, buildSample, objcopy, symbolAddress } from '../support/firmware.js';
import { runCli, scratchFolder } from '../support/server.js';
import { runFor, targetWith } from './support.js';

const SOURCE = fileURLToPath(new URL('fixtures/counted.c', import.meta.url));
const TEXT = readFileSync(SOURCE, 'utf8').split('\n');
const STATED = new Map(
  TEXT.flatMap((text, index) => {
    const count = /\/\* (\d+) \*\/$/.exec(text);
    return count ? [[index + 1, Number(count[1])] as const] : [];
  }),
);
const lineOf = (text: string) => TEXT.findIndex((line) => line.includes(text)) + 1;
const build = (...flags: string[]) => buildFirmware({ files: [SOURCE], flags });

function cover(elf: string) {
  const target = targetWith(elf);
  target.chip.core.feedback.hot = 100;
  const recorder = new CoverageRecorder(target);
  runFor(target);
  return { target, recorder, coverage: recorder.collect() };
}

test.each([
  ['-O0 -gdwarf-4', /note\(/],
  ['-O0 -gdwarf-5', /note\(/],
  ['-Og', /return n;/],
])('counts as a person does at %s', (flags, withoutCode) => {
  const { target, coverage } = cover(build(...flags.split(' ')));
  const { lines, functions } = fileCoverage(coverage, SOURCE);
  expect(target.chip.core.translatedUnits).toBeGreaterThan(0);
  const stated = [...STATED].filter(([line]) => !withoutCode.test(TEXT[line - 1]));
  expect(stated.map(([line]) => [line, lines.get(line)])).toEqual(stated);
  const calls = Object.fromEntries([...functions].map(([name, { count }]) => [name, count]));
  expect(calls).toEqual({ note: 1002, never: 0, fibonacci: 177, choose: 20000, loops: 1, main: 1 });
});

test('counts statements with an effect at -O2', () => {
  const { lines } = fileCoverage(cover(build('-O2')).coverage, SOURCE);
  const effects = [...STATED].filter(([line]) => /^ *sink\b/.test(TEXT[line - 1]));
  expect(effects.map(([line]) => [line, lines.get(line)])).toEqual(effects);
});

test.each([
  ['-O0', false],
  ['-O2 -Og', false],
  ['-O2', true],
])('at %s, warns that counts are in doubt: %s', (flags, inDoubt) => {
  const warnings: string[] = [];
  const runs = [cover(build(...flags.split(' '))).coverage];
  coverageReport(mergeCoverage(runs), (message) => warnings.push(message));
  expect(warnings).toEqual(inDoubt ? [expect.stringMatching(/optimized code.*counted\.c/)] : []);
});

test('knows optimized code of a compiler that records no options by its described calls', () => {
  const elf = build('-O2', '-gno-record-gcc-switches');
  const bytes = Buffer.from(readFileSync(elf, 'latin1').replaceAll('GNU C', 'clang'), 'latin1');
  const dwarf = new Dwarf(parseImage(bytes, { name: elf }));
  expect(dwarf.isOptimizedAt(symbolAddress(elf, 'fibonacci'))).toBe(true);
});

/** The count of each line that the host's gcov lists at -O0. */
function gcov(source: string): [number, number][] {
  const cwd = scratchFolder();
  execFileSync('gcc', ['-O0', '--coverage', source, '-o', 'program'], { cwd });
  execFileSync(join(cwd, 'program'), { cwd });
  const data = readdirSync(cwd).filter((name) => name.endsWith('.gcda'));
  const listing = execFileSync('gcov', ['--stdout', ...data], { cwd, encoding: 'utf8' });
  return [...listing.matchAll(/^ *(\d+|#+)\*?: *(\d+):/gm)].map(([, count, line]) => [
    Number(line),
    Number(count) || 0,
  ]);
}

test("agrees with the host's gcov at -O0", () => {
  const { lines } = fileCoverage(cover(build('-O0')).coverage, SOURCE);
  const shared = gcov(SOURCE)
    // gcov counts the closing brace of an inlined function for only some of its copies.
    .filter(([line]) => lines.has(line) && line !== lineOf('sink = value') + 1);
  expect(shared.length).toBeGreaterThan(35);
  expect(shared.map(([line]) => [line, lines.get(line)])).toEqual(shared);
});

const JOINS = fileURLToPath(new URL('fixtures/joins.c', import.meta.url));

test.each(['-O0', '-Og'])(
  'has the hit and missed lines of gcov where ways join, at %s',
  (level) => {
    const { lines } = fileCoverage(
      cover(buildFirmware({ files: [JOINS], flags: [level] })).coverage,
      JOINS,
    );
    const shared = gcov(JOINS).filter(([line]) => lines.has(line));
    expect(shared.filter(([, count]) => count === 0).length).toBeGreaterThan(12);
    expect(shared.filter(([, count]) => count > 0).length).toBeGreaterThan(22);
    expect(shared.filter(([line, count]) => count > 0 !== lines.get(line)! > 0)).toEqual([]);
  },
);

test('has a record for a function that is inlined everywhere, on the line of its name', () => {
  const { functions, lines } = fileCoverage(
    cover(buildFirmware({ files: [JOINS], flags: ['-Os'] })).coverage,
    JOINS,
  );
  const text = readFileSync(JOINS, 'utf8').split('\n');
  const [missed, hit] = ['never_called(void)', 'inlined(void)'].map(
    (name) => text.findIndex((line) => line.includes(name)) + 1,
  );
  expect(functions.get('never_called')).toEqual({ line: missed, count: 0 });
  expect(functions.get('inlined')).toEqual({ line: hit, count: 1 });
  expect([lines.get(missed), lines.get(hit)]).toEqual([0, 1]);
});

test('counts both ways of each branch', () => {
  const { branches } = fileCoverage(cover(build('-O0')).coverage, SOURCE);
  const ways = (text: string) =>
    branches.get(lineOf(text))?.map((each) => [each.taken, each.notTaken].sort((a, b) => a - b));
  expect(ways('if (n < 2)')).toEqual([[88, 89]]);
  expect(ways('left < 300')).toEqual([
    [30, 70],
    [0, 30],
  ]);
});

test('takes no data for code, and counts a semihosting call', () => {
  const asm = `.global main; .thumb_func; main:
    movs r0, #0x13
    bkpt 0xab
    b 1f
    .short 0xd0fe
    1: movs r0, #0
    bx lr`;
  const { coverage } = cover(buildFirmware({ asm }));
  const [, file] = [...coverage].find(([path]) => path.endsWith('code.S'))!;
  expect(Object.fromEntries(file.lines)).toEqual({ 3: 1, 4: 1, 5: 1, 7: 1, 8: 1 });
  expect(file.branches.size).toBe(0);
});

test('adds up over restarts and runs, and leaves another program out', () => {
  const { target, recorder, coverage } = cover(build('-Og'));
  target.loader.restart();
  runFor(target);
  target.loader.load(
    parseImage(readFileSync(objcopy(build('-O0'), 'ihex')), { name: 'other.hex' }),
  );
  runFor(target);
  expect(recorder.collect()).toEqual(mergeCoverage([coverage, structuredClone(coverage)]));
});

test('writes the same file with and without translation', async () => {
  const cwd = scratchFolder();
  await runCli(['run', build('-Og'), '--coverage', 'a.info'], { cwd });
  await runCli(['run', build('-Og'), '--coverage', 'b.info', '--no-translate'], { cwd });
  const text = readFileSync(join(cwd, 'a.info'), 'utf8');
  expect(text).toContain('FNDA:20000,choose\n');
  expect(readFileSync(join(cwd, 'b.info'), 'utf8')).toBe(text);
});

test('genhtml reads the coverage of a program that uses the C library', async () => {
  const cwd = scratchFolder();
  const { stderr } = await runCli(['run', buildSample('hello-newlib'), '--coverage', 'a.info'], {
    cwd,
  });
  expect(stderr).toBe('');
  const args = ['--branch-coverage', '-o', 'html', 'a.info'];
  expect(execFileSync('genhtml', args, { cwd, encoding: 'utf8' })).toMatch(/lines\.+: [1-9]/);
});

test('keeps the counts, with a warning, when no source is on this machine', () => {
  const coverage = mergeCoverage([]);
  fileCoverage(coverage, '/no/such/main.c').lines.set(3, 7);
  const warnings: string[] = [];
  expect(coverageReport(coverage, (message) => warnings.push(message))).toContain('DA:3,7');
  expect(warnings).toEqual([expect.stringContaining('/no/such/main.c')]);
});

test('warns of a source file that is left out, unless it is of the toolchain', () => {
  const warningsWith = (path: string) => {
    const coverage = mergeCoverage([]);
    for (const each of [SOURCE, path]) fileCoverage(coverage, each).lines.set(3, 7);
    const warnings: string[] = [];
    expect(coverageReport(coverage, (message) => warnings.push(message))).not.toContain(path);
    return warnings;
  };
  expect(warningsWith('/build/drivers/uart.c')).toEqual([
    expect.stringMatching(/\/build\/drivers\/uart\.c.*--source-map/),
  ]);
  expect(warningsWith('/build/newlib-4.3/newlib/libc/stdio/puts.c')).toEqual([]);
});

test('says what it needs of the image', async () => {
  const cwd = scratchFolder();
  const hex = await runCli(['run', objcopy(build('-Og'), 'ihex'), '--coverage', 'a'], { cwd });
  expect(hex).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/line information.*-g/) as string,
  });
  const none = await runCli(['serve', '--port', '0', '--coverage', 'a'], { cwd });
  expect(none).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('needs an image') as string,
  });
});
