// What the kit's programs print, and how two runs of one differ.
import { ASSUMED_RULINGS } from '../../src/sim/assumed-rulings.js';

export interface Result {
  /** The number of the probe within its program. */
  readonly probe: number;
  readonly ruling: string;
  readonly what: string;
  readonly found: number;
  /** By the words of the ruling. */
  readonly expected: number;
}

export interface Findings {
  readonly results: readonly Result[];
  /** The wire that a probe lacked, by its number. */
  readonly unwired: ReadonlyMap<number, string>;
}

/** A result of the model that the chip does not share. `found` is absent if the chip gave none. */
interface Difference {
  readonly model: Result;
  readonly found: number | undefined;
}

interface Skipped {
  readonly model: Result;
  readonly wire: string;
}

export interface Comparison {
  readonly agreed: readonly Result[];
  readonly differences: readonly Difference[];
  readonly skipped: readonly Skipped[];
}

const RESULT = /probe (0x\w+) ([\w-]+): (.+) = (0x\w+), expected (0x\w+)/g;
const UNWIRED = /probe (0x\w+) lacks the wire from ([\w ]+)/g;

export function parseFindings(output: string): Findings {
  const results = [...output.matchAll(RESULT)].map(([, probe, ruling, what, found, expected]) => {
    return { probe: Number(probe), ruling, what, found: Number(found), expected: Number(expected) };
  });
  const wires = [...output.matchAll(UNWIRED)].map(
    ([, probe, wire]) => [Number(probe), wire] as const,
  );
  return { results, unwired: new Map(wires) };
}

export function compare(model: readonly Result[], chip: Findings): Comparison {
  const agreed: Result[] = [];
  const differences: Difference[] = [];
  const skipped: Skipped[] = [];
  for (const result of model) {
    const { probe, ruling, what } = result;
    const wire = chip.unwired.get(probe);
    const found = chip.results.find(
      (each) => each.probe === probe && each.ruling === ruling && each.what === what,
    )?.found;
    if (found === result.found) agreed.push(result);
    else if (found === undefined && wire !== undefined) skipped.push({ model: result, wire });
    else differences.push({ model: result, found });
  }
  return { agreed, differences, skipped };
}

function shown(value: number): string {
  return value < 10 ? `${value}` : `${value} (0x${value.toString(16)})`;
}

/** The report's lines. `other` names what was compared with the model. */
export function describe({ agreed, differences, skipped }: Comparison, other: string): string[] {
  const lines: string[] = [];
  const rulings = new Set(differences.map(({ model }) => model.ruling));
  for (const ruling of rulings) {
    lines.push(`${ruling}: ${ASSUMED_RULINGS[ruling as keyof typeof ASSUMED_RULINGS]}`);
    for (const { model, found } of differences.filter((each) => each.model.ruling === ruling)) {
      const theirs = found === undefined ? 'nothing, as the probe hung or faulted' : shown(found);
      lines.push(`  ${model.what}: the model gives ${shown(model.found)}, ${other} ${theirs}`);
    }
  }
  for (const wire of new Set(skipped.map((each) => each.wire))) {
    const names = new Set(
      skipped.filter((each) => each.wire === wire).map((each) => each.model.ruling),
    );
    lines.push(`Skipped for want of a wire from ${wire}: ${[...names].join(', ')}`);
  }
  const counts = `${agreed.length} agree, ${differences.length} differ, ${skipped.length} skipped`;
  const total = agreed.length + differences.length + skipped.length;
  return [
    ...lines,
    `Of ${total} results, ${counts}. Rulings that differ: ${[...rulings].join(', ') || 'none'}.`,
  ];
}
