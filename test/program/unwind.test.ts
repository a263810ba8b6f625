// The unwinder against the calls that the core was seen to make, at thousands of stops.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { coreBacktrace } from '../../src/debug/core-backtrace.js';
import { backtrace, describeCallers } from '../../src/program/backtrace.js';
import { buildFirmware, objcopy } from '../support/firmware.js';
import { fuzzOptions } from '../support/fuzz.js';
import { scratchFolder } from '../support/server.js';
import { runFor, targetWith } from '../trace/support.js';
import { buildFixture, followCalls, LEVELS, randomGaps, SOURCES } from './support.js';

/** At each stop after main has begun: the addresses that were found, and the true ones. */
function* stops(image: string, count: number) {
  const target = targetWith(image);
  const calls = followCalls(target);
  runFor(target, 5000);
  for (const gap of randomGaps(count, 23)) {
    runFor(target, gap);
    const { frames, incomplete } = coreBacktrace(target.chip.backdoor, target.firmware);
    const found = frames.filter(({ inlined }) => !inlined);
    const truth = [target.probe.pc, ...calls.map(({ address }) => address)];
    // GCC's switch helper moves its return address from the call to the case.
    if (/^__gnu_thumb1_case/.test(found[0].function ?? '')) truth[1] = found[1]?.address;
    yield { found, incomplete, truth };
  }
}

function expectTrueStacks(image: string, count: number): void {
  for (const { found, incomplete, truth } of stops(image, count)) {
    const addresses = found.map(({ address }) => address);
    // The last of the true ones is the call of main.
    expect({ addresses, incomplete }).toEqual({
      addresses: truth.slice(0, -1),
      incomplete: undefined,
    });
  }
}

const PROGRAMS = SOURCES.flatMap((source) => LEVELS.map((level) => [source, level]));

test.each(PROGRAMS)('finds every frame of %s at %s, epilogues included', (source, level) => {
  expectTrueStacks(buildFixture(source, level), 250);
});

test.each(LEVELS)('finds every frame from the symbols alone at %s', (level) => {
  const stripped = join(scratchFolder(), 'stripped.elf');
  execFileSync('arm-none-eabi-strip', ['-g', buildFixture('calls.c', level), '-o', stripped]);
  expectTrueStacks(stripped, 250);
});

test.each(LEVELS)('finds most frames of a HEX file at %s, and no false one', (level) => {
  let whole = 0;
  let all = 0;
  for (const { found, incomplete, truth } of stops(
    objcopy(buildFixture('calls.c', level), 'ihex'),
    120,
  )) {
    const addresses = found.map(({ address }) => address);
    expect(addresses).toEqual(incomplete === undefined ? truth : truth.slice(0, found.length));
    whole += Number(incomplete === undefined);
    all++;
  }
  expect(whole / all).toBeGreaterThan(0.95);
});

test.each(['elf', 'hex'])('a stack of rubbish gives a short report with an %s file', (format) => {
  const elf = buildFixture('calls.c', '-O0');
  const { firmware } = targetWith(format === 'elf' ? elf : objcopy(elf, 'ihex'));
  const word = fc.oneof(
    fc.integer({ min: 0x2000_0000, max: 0x2000_0800 }),
    fc.constantFrom(0, 1, 0xffff_fff1, 0xffff_fff9, 0xffff_fffd, 0xffff_fffc),
  );
  const words = fc.array(word, { minLength: 17, maxLength: 40 });
  const property = fc.property(words, fc.nat(3), (values, exception) => {
    const memory = {
      peekValue: (address: number, size: number) =>
        values[(address >>> 2) % values.length] % 256 ** size,
    };
    const found = backtrace(firmware, memory, {
      r: values.slice(0, 16),
      psp: values[16],
      exception,
    });
    expect(found.frames[0].address).toBe(values[15] - (values[15] % 2));
    expect(describeCallers(found).length).toBeLessThan(45);
  });
  fc.assert(property, fuzzOptions(40));
});

test.each(['0', '(unsigned)main'])('says that a stack overwritten with %s ends early', (value) => {
  const c = `int main(void);
    __attribute__((noipa)) void fill(volatile unsigned *word) {
      for (int i = 0; i < 8; i++) word[i] = ${value};
      __builtin_trap();
    }
    __attribute__((noipa)) void parse(void) { unsigned words[2]; fill(words); }
    int main(void) { volatile unsigned room[16]; parse(); return room[0]; }`;
  const target = targetWith(buildFirmware({ c }));
  runFor(target, 5000);
  const { frames, incomplete } = coreBacktrace(target.chip.backdoor, target.firmware);
  expect(frames.slice(1).map((frame) => frame.function)).toEqual(['fill', 'parse']);
  expect(incomplete).toContain('the stack may have been overwritten');
});
