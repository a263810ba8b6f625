import { hex } from '../../../formats/hex.js';
import { overlaps } from '../../bus/marks.js';
import { EXTERNAL_RANGES } from '../../memory-map.js';
import type { BusConnection } from './config.js';

function span(base: number, size: number): string {
  return `${hex(base)}-${hex(Math.min(base + size, 2 ** 32) - 1)}`;
}

/** Why something cannot join those already on the external bus. It completes "the RAM ...". */
export function placementProblem(
  { base, size }: BusConnection,
  others: readonly BusConnection[],
): string | undefined {
  if (!(base % 4 === 0 && size % 4 === 0 && size > 0)) {
    return 'must begin and end on a word boundary, and not be empty';
  }
  const inside = EXTERNAL_RANGES.some(({ address, length }) => {
    return base >= address && base + size <= address + length;
  });
  if (!inside) {
    const ranges = EXTERNAL_RANGES.map(({ address, length }) => span(address, length));
    return `at ${span(base, size)} must lie within one of ${ranges.join(', ')}`;
  }
  const other = others.find((each) =>
    overlaps({ address: base, length: size }, each.base, each.size),
  );
  return (
    other && `at ${span(base, size)} overlaps ${other.name} at ${span(other.base, other.size)}`
  );
}
