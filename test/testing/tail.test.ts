import { expect, it } from 'vitest';
import { Tail } from '../../src/testing/tail.js';

it("keeps the last 1 MiB of a test's output", () => {
  const tail = new Tail();
  for (const byte of [1, 2, 3, 4, 5]) tail.add(Buffer.alloc(2 ** 19, byte));
  const { bytes } = tail;
  expect([bytes.length, bytes[0], bytes.at(-1)]).toEqual([2 ** 20, 4, 5]);
});
