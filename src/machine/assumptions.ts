// Tells the user which assumed rulings a run has depended on.
import type { Target } from '../debug/target.js';
import { formatDuration } from '../formats/quantity.js';
import type { AssumptionUse } from '../sim/assumptions.js';

type Context = Pick<Target, 'firmware' | 'frequency'>;

/** Where a ruling first mattered. */
export function placeOf({ pc }: AssumptionUse, { firmware }: Context): string {
  return pc === undefined ? 'a stimulus or a debugger' : firmware.describe(pc);
}

export function describeUse(use: AssumptionUse, target: Context): string {
  const time = formatDuration(use.time, target.frequency);
  const how = use.pc === undefined ? 'by' : 'at';
  return `  ${use.name}: ${use.ruling}\n    first at ${time}, ${how} ${placeOf(use, target)}`;
}

/** `uses` are from `describeUse`. */
export function listUses(uses: readonly string[]): string {
  if (uses.length === 0) return 'This run depended on no assumed ruling.';
  const count = `${uses.length} assumed ${uses.length === 1 ? 'ruling' : 'rulings'}`;
  return [`This run depended on ${count}, which no chip has confirmed:`, ...uses].join('\n');
}
