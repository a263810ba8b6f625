// The conformance kit, on the simulator. Its expected values come from the rulings' words.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { compare, describe } from '../../scripts/conformance/results.js';
import { build, KIT_BOARD, PROGRAMS, runOnModel } from '../../scripts/conformance/run.js';
import { ASSUMED_RULINGS } from '../../src/sim/assumed-rulings.js';
import { Child, CLI, scratchFolder } from '../support/server.js';

/** docs/fidelity.md says why. */
const NOT_LISTED = ['core-reset-registers', 'exbus-waveform'];

type Run = Awaited<ReturnType<typeof runOnModel>>;
const runs = new Map<string, Run>();
const results = () => [...runs.values()].flatMap((run) => run.results);

beforeAll(async () => {
  build();
  for (const program of PROGRAMS) runs.set(program, await runOnModel(program));
}, 180_000);

function boardFile(edit: (text: string) => string) {
  const path = join(scratchFolder(), 'board.json');
  writeFileSync(path, edit(readFileSync(KIT_BOARD, 'utf8')));
  return path;
}

const flippedBoard = () =>
  boardFile((text) => text.replace('"version": 1,', '$& "nvicPriorityOrder": "manual",'));

async function compareWith(board: string) {
  const comparisons = [];
  for (const [program, { results }] of runs)
    comparisons.push(compare(results, await runOnModel(program, board)));
  return comparisons;
}

async function command(...args: string[]) {
  const child = new Child(process.execPath, [
    '--import',
    'tsx',
    'scripts/conformance/main.ts',
    ...args,
  ]);
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

it.each(PROGRAMS)('%s gives every result that its source has, as the rulings say', (program) => {
  const source = readFileSync(`firmware-samples/conformance/programs/${program}.c`, 'utf8');
  const labels = [...source.matchAll(/(?:report|EXPECT_FAULT)\("(.*?)",/g)].map(
    ([, label]) => label,
  );
  const { results } = runs.get(program)!;
  expect(results.map(({ ruling, what }) => `${ruling}: ${what}`).sort()).toEqual(labels.sort());
  expect(results.filter(({ found, expected }) => found !== expected)).toEqual([]);
});

it.each(PROGRAMS)('%s is listed as depending on each ruling that it probes', (program) => {
  const { results, assumptions } = runs.get(program)!;
  const unlisted = results
    .map(({ ruling }) => ruling)
    .filter((name) => !assumptions.includes(name));
  expect(unlisted.filter((name) => !NOT_LISTED.includes(name))).toEqual([]);
});

it('probes every assumed ruling, or its page says why it cannot', () => {
  const page = readFileSync('docs/conformance.md', 'utf8');
  const rows = page.slice(page.indexOf('## What it cannot see')).match(/^\| `.*? \|/gm) ?? [];
  const excused = rows.join().match(/[\w-]+/g) ?? [];
  const probed = new Set(results().map(({ ruling }) => ruling));
  expect([...probed, ...excused].sort()).toEqual(Object.keys(ASSUMED_RULINGS).sort());
});

it('finds a ruling that is flipped, and no other', async () => {
  const board = flippedBoard();
  const differences = (await compareWith(board)).flatMap((each) => each.differences);
  expect(differences).toMatchObject([{ model: { ruling: 'exception-priority-order' }, found: 9 }]);

  const { code, stdout } = await command('--board', board, 'exceptions');
  const example = /```\n(exception-priority-order[^`]*)```/.exec(
    readFileSync('docs/conformance.md', 'utf8'),
  );
  expect([code, stdout.replace('the other board', 'the chip')]).toEqual([1, example?.[1]]);
}, 60_000);

it('skips the probes whose wires are missing, and finds no difference in the rest', async () => {
  const comparisons = await compareWith(boardFile(() => '{ "version": 1, "memories": [] }'));
  expect(comparisons.flatMap((each) => each.differences)).toEqual([]);
  const wires = new Set(comparisons.flatMap((each) => each.skipped.map(({ wire }) => wire)));
  expect([...wires].sort()).toEqual([
    'CLKOUT to T16BCAP0',
    'SSELC to SCLK',
    'T16AMAT0 to T16ACAP0',
    'T16BMAT0 to WAKEUP',
    'TXD to RXD',
  ]);
}, 60_000);

it('goes on after a probe that hangs, and counts its results as differences', async () => {
  // One probe waits for SCLK to rise.
  const board = boardFile((text) => text.replace('"version": 1,', '$& "pins": { "SCLK": 0 },'));
  const comparison = compare(
    runs.get('ssp-timing')!.results,
    await runOnModel('ssp-timing', board),
  );
  expect(describe(comparison, 'the chip').join('\n')).toMatch(
    /ssp-sckon: .*\n.*the chip nothing, as/,
  );
  expect(comparison.agreed.at(-1)?.ruling).toBe('ssp-bad-settings');
});

it('says so when OpenOCD cannot be run', async () => {
  const missing = join(scratchFolder(), 'openocd');
  const { code, stderr } = await command('--openocd', missing, '-f', 'probe.cfg', 'rtc');
  expect([code, stderr]).toEqual([
    2,
    expect.stringMatching(/did not run: .*name it with --openocd/),
  ]);
}, 60_000);

it("gives OpenOCD the probe's arguments first, and keeps what it found before one fails", async () => {
  // This stands for an OpenOCD whose chip has the other priority order, and is lost at `rtc`.
  const openocd = join(scratchFolder(), 'openocd');
  const script = `#!/bin/sh
    echo "$@" > "$0.arguments"
    case "$RC10001_PROGRAM" in */rtc.elf) echo 'Error: no target' >&2; exit 1;; esac
    exec "${process.execPath}" "${CLI}" run "$RC10001_PROGRAM" --board "${flippedBoard()}"`;
  writeFileSync(openocd, script, { mode: 0o755 });
  const probe = ['-f', 'probe.cfg', '-c', 'adapter speed 100'];
  const { code, stdout, stderr } = await command(
    '--openocd',
    openocd,
    ...probe,
    'exceptions',
    'rtc',
  );
  expect(readFileSync(`${openocd}.arguments`, 'utf8')).toMatch(
    /--file probe.cfg --command adapter speed 100 -f \S+rc10001.cfg .* -c init -c rc10001_boot /,
  );
  expect(stdout).toMatch(/the chip 9\n.* 1 differ.*: exception-priority-order/);
  expect(stderr).toMatch(/rtc did not finish on the chip.*no target.*the list is incomplete/s);
  expect(code).toBe(2);
}, 60_000);
