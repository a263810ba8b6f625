import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type VcdSignal, VcdWriter } from '../../src/formats/vcd.js';

function open(frequency: number, signals: VcdSignal[] = [{ name: 'TXD', initial: 1 }]) {
  const chunks: string[] = [];
  const rewrite = (edit: (lines: string) => string) => {
    chunks.push(...chunks.splice(0).map(edit));
    return true;
  };
  const options = { frequency, scope: 'chip', signals, rewrite };
  const writer = new VcdWriter((text) => chunks.push(text), options);
  const end = (cycle: number) => {
    writer.end(cycle);
    return chunks.join('');
  };
  return { writer, chunks, end };
}

test.each([
  [1, '1 s', 3n],
  [8_000_000, '1 ns', 375n],
  [10_000_000, '100 ns', 3n],
  [4_000_000, '10 ns', 75n],
  [16_000_000, '100 ps', 1875n],
  [32_768, '1 fs', 91_552_734_375n],
  [7_000_000, '1 fs', 428_571_429n],
])('%d Hz has the timescale %s', (frequency, timescale, threeCycles) => {
  const text = open(frequency).end(3);
  expect(text).toContain(`$timescale ${timescale} $end`);
  expect(text).toMatch(new RegExp(`\n#${threeCycles}\n$`));
});

test.each([
  [8_000_000, '$timescale 1 ns #0 #125 #313 #375'],
  [10_000_000, '$timescale 10 ns #0 #10 #25 #30'],
  [1_000_000, '$timescale 100 ns #0 #10 #25 #30'],
])('at %d Hz, edges at cycles 1 and 2.5 of 3 give %s', (frequency, times) => {
  const { writer, end } = open(frequency);
  writer.change(0, 1, 0);
  writer.change(0, 2.5, 1);
  expect(
    end(3)
      .match(/\$timescale \d+ \w+|#\d+/g)
      ?.join(' '),
  ).toBe(times);
});

test('times beyond 2^53 units are exact', () => {
  expect(open(8_000_000).end(207_360_000_000_001)).toContain('#25920000000000125\n');
});

test('writes scopes, vectors and only real changes', () => {
  const { writer, end } = open(1000, [
    { name: 'exception', width: 6, initial: 0, group: 'core' },
    { name: 'my $pin' },
  ]);
  writer.change(0, 0, 0);
  writer.change(0, 5, 15);
  writer.change(1, 5, 'z');
  writer.change(0, 6, 15);
  writer.change(1, 7, 1);
  expect(() => writer.change(1, 6, 0)).toThrow(RangeError);
  expect(end(7).split('\n')).toEqual([
    ...['$timescale 1 ms $end', '$scope module chip $end'],
    ...['$scope module core $end', '$var wire 6 ! exception $end', '$upscope $end'],
    ...['$var wire 1 % my__pin $end', '$upscope $end', '$enddefinitions $end'],
    ...['#0', '$dumpvars', 'b0 !', 'x%', '$end', '#5', 'b1111 !', 'z%', '#7', '1%', ''],
  ]);
});

test('streams as it goes', () => {
  const { writer, chunks } = open(8_000_000);
  for (let cycle = 0; cycle < 20_000; cycle++) writer.change(0, cycle, cycle & 1);
  expect(chunks.length).toBeGreaterThan(1);
});

test('sigrok decodes a UART frame among 200 signals', () => {
  const signals = Array.from({ length: 200 }, (_, index) => ({ name: `P${index}`, initial: 1 }));
  const { writer, end } = open(1_000_000, signals);
  const frame = (0x4b << 1) | (1 << 9);
  for (let bit = 0; bit < 10; bit++) writer.change(150, 100 * (bit + 1), (frame >> bit) & 1);
  const text = end(1500);
  expect(new Set(text.match(/(?<=wire 1 )\S+/g)).size).toBe(200);

  const folder = mkdtempSync(join(tmpdir(), 'rc10001-vcd-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'a.vcd'), text);
  const args = '-I vcd -i a.vcd -P uart:rx=P150:baudrate=10000 -A uart=rx-data'.split(' ');
  expect(execFileSync('sigrok-cli', args, { cwd: folder }).toString()).toBe('uart-1: 4B\n');
});
