// Sets of bytes at addresses, as images and downloads have them.
import type { Segment } from './image-contents.js';
import { type AddressRange, byAddress, lastAtOrBelow } from './ranges.js';

export function rangeOf({ address, bytes }: Segment): AddressRange {
  return { address, size: bytes.length };
}

/** A part of one segment, with the bytes that another set has at the same addresses, if it has any. */
export interface Overlay extends Segment {
  readonly other: Uint8Array | undefined;
}

/** Cuts `segments` at the edges of `others`, and pairs each part with what `others` has there. */
export function* overlay(
  segments: readonly Segment[],
  others: readonly Segment[],
): Generator<Overlay> {
  const sorted = others.filter(({ bytes }) => bytes.length > 0).sort(byAddress);
  for (const { address: start, bytes } of segments) {
    for (let done = 0; done < bytes.length;) {
      const address = start + done;
      const index = lastAtOrBelow(sorted, address);
      const rest =
        index < 0 ? undefined : sorted[index].bytes.subarray(address - sorted[index].address);
      const gap = (sorted.at(index + 1)?.address ?? Infinity) - address;
      const size = Math.min(bytes.length - done, rest?.length || gap);
      const other = rest?.length ? rest.subarray(0, size) : undefined;
      yield { address, bytes: bytes.subarray(done, (done += size)), other };
    }
  }
}

/** An address at which both sets have a byte. */
export function overlapOf(a: readonly Segment[], b: readonly Segment[]): number | undefined {
  for (const { address, other } of overlay(a, b)) if (other !== undefined) return address;
  return undefined;
}

export function without(segments: readonly Segment[], others: readonly Segment[]): Segment[] {
  return [...overlay(segments, others)]
    .filter(({ other }) => other === undefined)
    .map(({ address, bytes }) => ({ address, bytes }));
}

/** The little-endian word at an address, if one segment has all of it. */
export function wordAt(segments: readonly Segment[], address: number): number | undefined {
  const [{ other }] = overlay([{ address, bytes: new Uint8Array(4) }], segments);
  return other?.length === 4 ? Buffer.from(other).readUInt32LE() : undefined;
}
