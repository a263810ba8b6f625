import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PAGE_SIZE, PagedBytes, type SavedPages } from '../../src/sim/paged-bytes.js';
import { fuzzOptions } from '../support/fuzz.js';

const SIZE = 130 * PAGE_SIZE + 100;

it('any capture can be restored, in any order', () => {
  const action = fc.record({
    kind: fc.constantFrom('write', 'write', 'save', 'restore', 'erase'),
    page: fc.constantFrom(1, 2, 64, 65, 130),
    value: fc.nat(254),
  });
  const property = fc.property(fc.array(action, { maxLength: 30, size: 'max' }), (actions) => {
    const memory = new PagedBytes(new Uint8Array(SIZE), 0xff);
    const model = Buffer.alloc(SIZE, 0xff);
    const captures: [SavedPages, Buffer][] = [[memory.save(), Buffer.from(model)]];
    for (const { kind, page, value } of actions) {
      if (kind === 'write') {
        // Some of these straddle two pages.
        const offset = page * PAGE_SIZE - (value % 4);
        memory.write(offset, Uint8Array.of(value, value));
        model.fill(value, offset, offset + 2);
      } else if (kind === 'save') captures.push([memory.save(), Buffer.from(model)]);
      else if (kind === 'restore') {
        const [pages, bytes] = captures[value % captures.length];
        memory.restore(pages);
        model.set(bytes);
      } else {
        memory.erase();
        model.fill(0xff);
      }
      expect(model.equals(memory.bytes)).toBe(true);
    }
  });
  fc.assert(property, fuzzOptions());
});

it('captures share the pages that did not change', () => {
  const memory = new PagedBytes(new Uint8Array(SIZE));
  memory.write(PAGE_SIZE - 1, Uint8Array.of(1, 2));
  const first = memory.save();
  memory.write(0, Uint8Array.of(3));
  const second = memory.save();
  expect(second[0]?.[1]).toBe(first[0]?.[1]);
  expect([first[0]?.[0]?.[0], second[0]?.[0]?.[0]]).toEqual([0, 3]);
  expect(second.flat()).toHaveLength(2);
});
