import type { Image, Segment } from '../formats/image.js';
import { overlay, without } from '../formats/segments.js';

/**
 * How an image compares with the bytes of a program:
 * - `absent`: they share no address.
 * - `patched`: all of its code is there, and `count` bytes of its data differ, as for a checksum.
 * - `incomplete`: none of its code differs, but some is not there.
 */
export type Match =
  | { readonly kind: 'same' | 'absent' | 'incomplete' }
  | { readonly kind: 'patched'; readonly address: number; readonly count: number }
  | { readonly kind: 'different'; readonly address: number };

export function matchImage({ segments, symbols }: Image, program: readonly Segment[]): Match {
  let [shared, incomplete, count, first] = [false, false, 0, 0];
  // Without symbols, any byte may be code.
  const isCode = (address: number): boolean =>
    symbols.functions.length === 0 || symbols.functionAt(address) !== undefined;
  for (const { address, bytes, other } of overlay(segments, program)) {
    shared ||= other !== undefined;
    if (other !== undefined && Buffer.compare(bytes, other) === 0) continue;
    for (let offset = 0; offset < bytes.length; offset++) {
      // gdb and objcopy leave out the gaps between sections, which are zeros in the ELF file.
      if (bytes[offset] === (other?.[offset] ?? 0)) continue;
      if (!isCode(address + offset)) first = count++ === 0 ? address + offset : first;
      else if (other !== undefined) return { kind: 'different', address: address + offset };
      else {
        incomplete = true;
        break;
      }
    }
  }
  if (!shared) return { kind: 'absent' };
  if (incomplete) return { kind: 'incomplete' };
  return count === 0 ? { kind: 'same' } : { kind: 'patched', address: first, count };
}

/** Whether an image has just these bytes, as a build does that has only moved lines. */
export function hasSameBytes(image: Image, segments: readonly Segment[]): boolean {
  return (
    matchImage(image, segments).kind === 'same' &&
    without(segments, image.segments).length + without(image.segments, segments).length === 0
  );
}
