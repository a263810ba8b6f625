import { expect, it } from 'vitest';
import { Capture } from '../../src/library/capture.js';

it('keeps the latest 16 MiB', () => {
  const capture = new Capture();
  for (const byte of [1, 2, 3]) capture.add(Buffer.alloc(8 << 20, byte));
  const { bytes } = capture;
  expect([bytes.length, bytes[0], bytes.at(-1)]).toEqual([16 << 20, 2, 3]);
});

it('finds a match of 4 KiB that the newest byte completes', () => {
  const capture = new Capture();
  capture.add(Buffer.from(`${'-'.repeat(9000)}<${'x'.repeat(4094)}`));
  capture.add(Buffer.from('>'));
  expect(capture.take(/<x*>/, 1)?.[0]).toHaveLength(4096);
});
