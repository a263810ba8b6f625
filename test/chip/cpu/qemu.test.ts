import { describe, expect, it } from 'vitest';
import { buildFirmware } from '../../support/firmware.js';
import { fuzzOptions } from '../../support/fuzz.js';
import { runOnQemu } from '../../support/qemu.js';
import { runCli } from '../../support/server.js';
import { randomStreams } from './streams.js';

const source = (name: string) => [`test/chip/cpu/firmware/${name}.c`];

/** Gives QEMU's lines, once the interpreter and the translator have both matched them. */
async function expectSameAsQemu(elf: string, code: number) {
  const oracle = await runOnQemu(elf);
  expect(oracle.code).toBe(code);
  const lines = oracle.output.trimEnd().split('\n');
  for (const flags of [[], ['--no-translate']]) {
    const ours = await runCli(['run', elf, ...flags]);
    const ourLines = ours.stdout.trimEnd().split('\n');
    lines.forEach((line, n) => expect(ourLines[n], `${elf} ${flags} line ${n + 1}`).toBe(line));
    expect({ code: ours.code, output: ours.stdout }).toEqual(oracle);
  }
  return lines;
}

describe("the core gives the same results as QEMU's Cortex-M0", () => {
  const { seed, numRuns } = fuzzOptions(1);
  const seeds = Array.from({ length: numRuns }, (_, run) => seed + run);

  it.each(seeds)('on random instruction streams, seed %i', async (seed) => {
    const asm = randomStreams(seed, 300);
    const elf = buildFirmware({
      asm,
      files: source('streams'),
      layout: 'external',
      flags: ['-O2'],
    });
    expect(await expectSameAsQemu(elf, 0)).toHaveLength(300);
  });

  it('on nested exceptions and faults, on both stacks', async () => {
    const elf = buildFirmware({ files: source('exceptions'), layout: 'external' });
    const lines = await expectSameAsQemu(elf, 42);
    const entries = lines.filter((line) => line.startsWith('enter')).map((line) => line.split(' '));
    const column = (n: number) => new Set(entries.map((words) => Number(words.at(n))));
    expect(column(1)).toEqual(new Set([2, 3, 11, 14, 15, 16, 17, 18, 19]));
    expect(column(3)).toEqual(new Set([0xfffffff1, 0xfffffff9, 0xfffffffd]));
    expect(new Set([...column(-1)].map((xpsr) => xpsr & 0x200))).toEqual(new Set([0, 0x200]));
  });

  it.each(['-O0', '-O2', '-Os'])('on printf, qsort and libm at %s', async (level) => {
    const elf = buildFirmware({ files: source('library'), newlib: true, flags: [level] });
    expect((await expectSameAsQemu(elf, 7)).at(-1)).toBe('|done    |0xbeef|-0042|H|');
  });
});
