import { expect, it } from 'vitest';
import { OutputBuffer } from '../../src/host/output-buffer.js';
import { KEPT_OUTPUT } from '../../src/testing/options.js';

it('keeps the latest 16 MiB', () => {
  const capture = new OutputBuffer(16 << 20);
  for (const byte of [1, 2, 3]) capture.add(Buffer.alloc(8 << 20, byte));
  const { bytes } = capture;
  expect([bytes.length, bytes[0], bytes.at(-1)]).toEqual([16 << 20, 2, 3]);
});

it('finds a match of 4 KiB that the newest byte completes', () => {
  const capture = new OutputBuffer(16 << 20);
  capture.add(Buffer.from(`${'-'.repeat(9000)}<${'x'.repeat(4094)}`));
  capture.add(Buffer.from('>'));
  expect(capture.take(/<x*>/, 1)?.[0]).toHaveLength(4096);
});

it("keeps the last 1 MiB of a test's output", () => {
  const tail = new OutputBuffer(KEPT_OUTPUT);
  for (const byte of [1, 2, 3, 4, 5]) tail.add(Buffer.alloc(2 ** 19, byte));
  const { bytes } = tail;
  expect([bytes.length, bytes[0], bytes.at(-1)]).toEqual([2 ** 20, 4, 5]);
});
