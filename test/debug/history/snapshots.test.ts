import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Board } from '../../../src/board/board.js';
import { BLOCKS, isDebugRegister } from '../../../src/chip/memory-map.js';
import { checkState } from '../../../src/debug/history/state-shapes.js';
import { Target } from '../../../src/debug/target.js';
import { crc32Mpeg2 } from '../../../src/formats/crc.js';
import { decodeSnapshot, encodeSnapshot } from '../../../src/formats/snapshot.js';
import { buildFirmware, buildSample } from '../../support/firmware.js';
import { applyEdits, edits, fuzzOptions, Tally } from '../../support/fuzz.js';
import { debug } from '../../support/gdb.js';
import { RspClient } from '../../support/rsp.js';
import { Child, CLI, runCli, scratchFolder } from '../../support/server.js';
import { BUSY, BUSY_OUTPUT, listen, move, SAMPLES, stateOf, targetWith } from './bench.js';
import { fixturePath, STIMULI } from './scenes.js';

const V1 = fs.readFileSync(fixturePath('busy'));

function resealed(file: Uint8Array, change: (file: Buffer) => unknown = () => {}): Buffer {
  const copy = Buffer.from(file);
  change(copy);
  if (copy.length >= 4) copy.writeUInt32LE(crc32Mpeg2(copy.subarray(0, -4)), copy.length - 4);
  return copy;
}

type Data = Record<string, unknown>;

function withValue(file: Uint8Array, path: string[], value: unknown): Uint8Array {
  const snapshot = decodeSnapshot(file);
  const parent = path
    .slice(0, -1)
    .reduce((data, key) => data[key] as Data, snapshot.values as Data);
  parent[path[path.length - 1]] = value;
  return encodeSnapshot(snapshot);
}

function pathsIn(data: unknown, path: string[] = []): string[][] {
  if (typeof data !== 'object' || data === null) return [];
  return Object.entries(data).flatMap(([key, each]) => [
    [...path, key],
    ...pathsIn(each, [...path, key]),
  ]);
}

describe('save, restore and run on equals running straight through', () => {
  it('for every sample, at any cycle, in a new process', { timeout: 180_000 }, async () => {
    const folder = scratchFolder();
    const until = 1e6;
    const cases = [BUSY, ...SAMPLES.map((name) => buildSample(name))].flatMap((elf, number) => {
      const straight = targetWith(elf);
      const output = listen(straight);
      move(straight, 'continue', until);
      const { seed, numRuns } = fuzzOptions(2);
      const cycles = fc.sample(fc.noBias(fc.nat(straight.now - 1)), {
        seed: seed + number,
        numRuns,
      });
      const expected = { output: output(), state: stateOf(straight) };
      const target = targetWith(elf);
      const before = listen(target);
      cycles.sort((a, b) => a - b);
      return cycles.map((cycle, index) => {
        move(target, 'continue', cycle);
        const path = join(folder, `${number}-${index}`);
        target.snapshots.save(path);
        return { job: { elf, path, until }, cycle, before: before(), expected };
      });
    });

    const script = fileURLToPath(new URL('run-on.ts', import.meta.url));
    const child = new Child(process.execPath, ['--import', 'tsx', script]);
    child.process.stdin.end(JSON.stringify(cases.map(({ job }) => job)));
    expect(await child.exited, child.stderr).toBe(0);
    for (const { job, cycle, before, expected } of cases) {
      const { output, state } = JSON.parse(fs.readFileSync(`${job.path}.json`, 'utf8')) as Data;
      const result = { output: before + String(output), state };
      expect(result, `${job.elf} from cycle ${cycle}`).toEqual(expected);
    }
  });

  it('in a new process with no image, with the UART, SSP and timers in mid-flight', async () => {
    const path = join(scratchFolder(), 'busy.snapshot');
    const property = fc.asyncProperty(fc.noBias(fc.nat(27_000)), async (cycle) => {
      const target = targetWith(BUSY);
      const before = listen(target);
      move(target, 'continue', cycle);
      target.snapshots.save(path);
      const { code, stdout } = await runCli(['run', '--snapshot', path]);
      expect([code, before() + stdout]).toEqual([42, BUSY_OUTPUT]);
    });
    await fc.assert(property, fuzzOptions(2));
  });

  it("with newlib's console, and a file that is open", async () => {
    const elf = buildFirmware({
      newlib: true,
      c: `#include <stdio.h>
void half(void) { __asm__("nop"); }
int main(void) {
  FILE *file = fopen("out.txt", "w");
  fputs("one ", file); fflush(file); half(); fputs("two", file); fclose(file); puts("done");
}`,
      flags: ['-O0'],
    });
    const folder = scratchFolder();
    const [path, root] = [join(folder, 'half way'), ['--semihosting-root', folder]];
    const { gdb } = await debug(elf, ...root);
    await gdb.run('break half', 'continue', `monitor snapshot save ${path}`, 'reverse-continue');
    expect(await gdb.run(`monitor snapshot load "${path}"`)).toMatch(/halted at \w+ in half/);
    expect(await gdb.run('monitor history')).toContain('0 checkpoints');
    const { code, stdout } = await runCli(['run', elf, '--snapshot', path, ...root]);
    expect([code, stdout]).toEqual([0, 'done\n']);
    expect(fs.readFileSync(join(folder, 'out.txt'), 'utf8')).toBe('one two');
  });
});

it('a restored UART takes input', async () => {
  const path = join(scratchFolder(), 'waiting');
  const target = targetWith(buildSample('uart-echo'));
  move(target, 'continue', 10_000);
  target.snapshots.save(path);
  const { code, stdout } = await runCli(['run', '--snapshot', path], { input: 'later\n' });
  expect([code, stdout]).toEqual([0, 'LATER\n']);
});

it('takes back whatever state writes to registers and stimuli can bring about', () => {
  const addresses = BLOCKS.filter(({ name }) => !/GPIO[1-7]/.test(name))
    .flatMap(({ base, spec }) => Object.values(spec.registers).map(({ offset }) => base + offset))
    .filter((address) => !isDebugRegister(address));
  const syscon = BLOCKS.filter(({ name }) => name === 'SYSCON')[0];
  const clockGates = syscon.base + syscon.spec.registers.AHBCLKCTRL.offset;
  const value = fc.oneof(fc.nat(15), fc.nat(255), fc.noBias(fc.nat(2 ** 32 - 1)));
  const write = fc.tuple(fc.noBias(fc.constantFrom(...addresses)), value, fc.nat(300));
  const target = targetWith();
  const property = fc.property(fc.array(write, { minLength: 80, maxLength: 80 }), (writes) => {
    target.snapshots.restore(V1);
    const { board, chip } = target;
    STIMULI.forEach((each, index) => board.stimulate(each, target.now + 2000 * (index + 1)));
    chip.debugPort.write(clockGates, 0xffff_ffff);
    writes.forEach(([address, each, cycles], index) => {
      chip.debugPort.write(address, each);
      move(target, 'continue', target.now + cycles);
      if (index % 20 === 0)
        expect(() => target.snapshots.restore(target.snapshots.take())).not.toThrow();
    });
  });
  fc.assert(property, fuzzOptions(8));
});

it.each([
  [['UART.registers'], 'LCR', 0],
  [['UART.registers', 'LCR'], 'LCR', 0],
  [['core.mode', 'process', 'low'], 'process.low', 0xffff_fffc],
  [['pads', 'functions'], 'functions', []],
])('what an older file lacks has its initial value: %s', (path, field, value) => {
  const target = targetWith();
  target.snapshots.restore(V1);
  target.snapshots.restore(withValue(V1, path, undefined));
  expect(target.chip.sim.state.save().values[path[0]]).toHaveProperty(field, value);
});

it("a file opens with a timer that its owner's device no longer has", () => {
  const target = targetWith();
  target.snapshots.restore(V1);
  const expected = stateOf(target);
  target.snapshots.restore(withValue(V1, ['events.crystal', 'device.sensor.timer1'], 1e9));
  expect(stateOf(target)).toEqual(expected);
});

it('all state that starts null or empty is declared with a shape', () => {
  const { state } = targetWith().chip.sim;
  const at = (data: Data, path: string[]) => path.reduce((inner, key) => inner[key] as Data, data);
  const initial = state.initialValues;
  const open = pathsIn(initial).filter((path) =>
    /^(null|\[]|{})$/.test(JSON.stringify(at(initial, path))),
  );
  expect(open.length).toBeGreaterThan(30);
  const unchecked = open.filter((path) => {
    const values = structuredClone(initial);
    at(values, path.slice(0, -1))[path[path.length - 1]] = [[{ nonsense: [] }]];
    return checkState(values, state).fault === undefined;
  });
  expect(unchecked).toEqual([]);
});

describe('a file is refused, with the chip untouched,', () => {
  const bomb = Buffer.concat([
    V1.subarray(0, 16),
    deflateRawSync(Buffer.alloc(1 << 24)),
    V1.subarray(-4),
  ]);
  const withIndexSize = (size: number): Buffer => {
    const body = Buffer.from(Uint32Array.of(size).buffer);
    const file = Buffer.concat([V1.subarray(0, 16), deflateRawSync(body), V1.subarray(-4)]);
    return resealed(file, (copy) => copy.writeUInt32LE(body.length, 12));
  };
  const noPin = { time: 1e9, channel: 'board.pin', value: { action: 'release', pin: 'x' } };
  const stray = {
    ...decodeSnapshot(V1),
    memories: new Map([['ram', new Map([[4, V1.subarray(0, 1024)]])]]),
  };

  it.each<[string, Uint8Array, RegExp]>([
    ['if it is something else', fs.readFileSync(BUSY), /not a snapshot/],
    ['if it is cut short', V1.subarray(0, 900), /damaged: its checksum/],
    ['if it is newer', resealed(V1, (f) => f.writeUInt32LE(2, 8)), /version 2.*update/],
    ['if it is too large', resealed(V1, (f) => f.writeUInt32LE(2 ** 30, 12)), /1 GiB.*512 MiB/],
    ['if its index is too large', withIndexSize(40 << 20), /index is too large.*40 MiB.*32 MiB/],
    ['if it is larger than it says', resealed(bomb), /cannot be unpacked/],
    ['for a page outside its memory', encodeSnapshot(stray), /no memory here can hold/],
    [
      'for a wrong shape',
      withValue(V1, ['core.registers', 'r'], 7),
      /core.registers.r is not a list/,
    ],
    [
      'for a wrong range',
      withValue(V1, ['clock.system', 'divisor'], 0),
      /divisor is not a number from 1/,
    ],
    ['for state that is unknown', withValue(V1, ['DMA.registers'], {}), /newer.*"DMA.registers"/],
    [
      'for an event that is unknown',
      withValue(V1, ['events.system', 'DMA.done'], 1e9),
      /newer.*unknown event "DMA.done"/,
    ],
    [
      'for an event on the wrong clock',
      withValue(V1, ['events.WDT', 'UART.frame-end'], 1e9),
      /newer.*unknown event "UART.frame-end"/,
    ],
    [
      'for a field that is unknown',
      withValue(V1, ['core.mode', 'main', 'limit'], 0),
      /newer.*"limit"/,
    ],
    [
      'for a pin that is not there',
      withValue(V1, ['GPIO0.registers', 'DIR'], 1 << 12),
      /DIR is not/,
    ],
    [
      'for a stimulus on no pin',
      withValue(V1, ['inputs', 'waiting'], [noPin]),
      /pin is not one of/,
    ],
    ['for values that disagree', withValue(V1, ['time'], 1e9), /do not fit together/],
  ])('%s', (_, file, reason) => {
    const target = targetWith(buildSample('systick'));
    move(target, 'continue', 5000);
    const before = stateOf(target);
    expect(() => target.snapshots.restore(file)).toThrow(reason);
    expect(stateOf(target)).toEqual(before);
  });

  it('if it is from another board', () => {
    const target = new Target(new Board({ crystalHz: 4_000_000 }));
    expect(() => target.snapshots.restore(V1)).toThrow(
      /crystal: 8000000 Hz there, 4000000 Hz here/,
    );
  });
});

it('a write that runs out of room leaves the old file, and nothing else', async () => {
  const folder = scratchFolder();
  const path = join(folder, 'kept');
  const old = 'RC10001\x1a old';
  fs.writeFileSync(path, old);
  const serve = ['-c', 'trap "" XFSZ; ulimit -f 1; exec "$@"', 'sh', process.execPath, CLI];
  const server = new Child('sh', [...serve, 'serve', '--port', '0', BUSY]);
  const [, port] = await server.waitFor('stderr', /Listening on port (\d+)/);
  const client = await RspClient.attach(Number(port));
  expect(await client.monitor(`snapshot save ${path}`)).toMatch(/^cannot write .*kept/);
  expect(await client.monitor(`snapshot save ${folder}`)).toContain('not a regular file');
  expect([fs.readdirSync(folder), fs.readFileSync(path, 'utf8')]).toEqual([['kept'], old]);
});

describe('a mangled file is refused, or runs', () => {
  const target = targetWith();
  const tryOut = (file: Uint8Array, tally: Tally): void => {
    target.snapshots.restore(V1);
    const restored = tally.valueOrRefusal(() => (target.snapshots.restore(file), true));
    if (restored) expect(move(target, 'continue', target.now + 5000).reason).toBeDefined();
  };

  it('with its bytes changed', () => {
    const tally = new Tally();
    const property = fc.property(edits(0, V1.length), (list) =>
      tryOut(resealed(applyEdits(V1, list)), tally),
    );
    fc.assert(property, fuzzOptions(60));
    // Few changes to deflated data survive unpacking.
    expect(tally.refused).toBeGreaterThan(0);
    expect(() => target.snapshots.restore(resealed(V1))).not.toThrow();
  });

  it('with its values changed', () => {
    const paths = pathsIn(decodeSnapshot(V1).values).filter(
      ([name]) => !/IOCON|GPIO[1-7]|TIMER(16B|32)|pads/.test(name),
    );
    const odd = [0, 1, -1, 0.5, 255, 2 ** 31, 2 ** 32 - 1, 2 ** 52, null, true, '', [], {}];
    const value = fc.oneof(fc.constantFrom<unknown>(...odd), fc.nat(20_000));
    const tally = new Tally();
    const property = fc.property(fc.noBias(fc.constantFrom(...paths)), value, (path, each) =>
      tryOut(withValue(V1, path, each), tally),
    );
    fc.assert(property, fuzzOptions(150));
    tally.expectBoth();
  });
});
