import { formatSize } from '../formats/quantity.js';
import type { BusConnection } from '../chip/peripherals/exbus/config.js';

/**
 * What is fitted, as text for people, by subject. Saved state suits only a board with the same
 * fingerprint. Pin levels, stimuli and the contents of memories are state, so they are not here.
 */
export type Fingerprint = Readonly<Record<string, string>>;

/** Why state that was saved on one board does not suit another; nothing if it does. */
export function fingerprintMismatch(saved: Fingerprint, current: Fingerprint): string | undefined {
  const subjects = new Set([...Object.keys(current), ...Object.keys(saved)]);
  for (const subject of subjects) {
    const [there, here] = [saved[subject] ?? NONE, current[subject] ?? NONE];
    if (there !== here) return `the boards differ in ${subject}: ${there} there, ${here} here`;
  }
  return undefined;
}

const NONE = 'none';

/** A list whose order makes no difference. */
export function listed(items: readonly string[]): string {
  return items.toSorted().join('; ') || NONE;
}

export function describeConnection({ name, size, latency, chipSelect }: BusConnection): string {
  const details = [formatSize(size)];
  if (latency) details.push(`latency ${latency}`);
  if (chipSelect) details.push(`ECS${chipSelect}n`);
  return `${name} (${details.join(', ')})`;
}
