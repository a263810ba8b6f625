// Memory that holds different code at different times: a linker's overlays, or an application's
// functions in the RAM that its loader ran from. There an address alone does not say which code ran.
import type { Image } from '../formats/image.js';
import { type AddressRange, byAddress, endOf, RangeIndex } from '../formats/ranges.js';

interface Candidate {
  readonly image: Image;
  readonly verified: boolean;
}

/** The addresses at which two or more of the images' sections of code are linked. */
function sharedCode(images: readonly Image[]): AddressRange[] {
  const sections = images.flatMap(({ allocated }) => allocated.filter((each) => each.executable));
  const shared: AddressRange[] = [];
  let reached = 0;
  for (const section of sections.sort(byAddress)) {
    const address = Math.max(section.address, ...shared.slice(-1).map(endOf));
    const size = Math.min(reached, endOf(section)) - address;
    if (size > 0) shared.push({ address, size });
    reached = Math.max(reached, endOf(section));
  }
  return shared;
}

/**
 * Where an image shares memory with itself or with another. Two images that are not verified are
 * both compared with memory anyway, so what only they share does not count.
 */
export function sharedCodeOf(
  own: Candidate,
  all: readonly Candidate[] = [],
): RangeIndex<AddressRange> {
  const others = all.filter((each) => each.image !== own.image && (each.verified || own.verified));
  return new RangeIndex(sharedCode([own, ...others].map(({ image }) => image)));
}
