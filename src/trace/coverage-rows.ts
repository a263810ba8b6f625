// How often each row of a function's line table was run.
//
// That is the count of the row's first instruction, except at a join. There a statement that has no
// instruction of its own, such as a `break`, may lie in front of the label or behind it, and the
// line table does not say which. Whatever has run into the join from above has passed it either
// way, so that much is certain. Where nothing is certain the row is left out, since a guess would
// show some line as run that was not.
import type { LineRow } from '../formats/dwarf-lines.js';
import { endOf } from '../formats/ranges.js';
import type { CountedInstruction } from './coverage-code.js';

export type Code = ReadonlyMap<number, CountedInstruction>;

export interface CountedRow {
  readonly row: LineRow;
  readonly times: number;
}

/** For code whose statements are marked by rows of size 0. `calls` is how often it was entered. */
export function countOptimizedRows(
  rows: readonly LineRow[],
  code: Code,
  calls: number,
): CountedRow[] {
  const counted: CountedRow[] = [];
  const inDoubt = new Set<number>();
  const early = beforeOneWayBranches(code);
  const statements = new Set(rows.filter(({ isStatement }) => isStatement).map(({ line }) => line));
  for (let first = 0, end = 0; first < rows.length; first = end) {
    while (rows[end]?.address === rows[first].address) end++;
    const instruction = code.get(rows[first].address);
    if (instruction === undefined) continue;
    const group = rows.slice(first, end);
    const own = group[group.length - 1];
    // From the first row of the instruction's own line on, all are behind the label.
    const behind = group.findIndex(({ file, line }) => file === own.file && line === own.line);
    group.forEach((row, index) => {
      // Such a row only carries the line before it on.
      if (row.size === 0 && !row.isStatement) return;
      const opens = first === 0 && index === 0 && row.size === 0;
      const times = opens
        ? calls
        : index >= behind
          ? instruction.times
          : certainCount(instruction, first === 0 ? calls : undefined);
      // One instruction of a line that has no statement may have been moved out of a way not taken.
      const movedUp = !statements.has(row.line) && row.size <= 2 && early.has(row.address);
      if (times === undefined || movedUp) inDoubt.add(row.line);
      else counted.push({ row, times });
    });
  }
  return counted.filter(({ row, times }) => times > 0 || !inDoubt.has(row.line));
}

/** How often a row that may be in front of a join's label was certainly passed. */
function certainCount(
  { arrivals, times }: CountedInstruction,
  calls: number | undefined,
): number | undefined {
  const fromAbove = calls ?? arrivals.find(({ jumps }) => !jumps)?.times;
  if (times === 0) return 0;
  if (fromAbove !== undefined) return fromAbove > 0 ? fromAbove : undefined;
  // There may be several labels here, each for some of the jumps.
  return arrivals.every((each) => each.times > 0) ? times : undefined;
}

/**
 * The instructions that are followed, within their basic block, by a branch of which one way has
 * never been taken. An optimizer moves work there from the ways, such as a return value.
 */
function beforeOneWayBranches(code: Code): Set<number> {
  const found = new Set<number>();
  let block: number[] = [];
  for (const { address, leads, conditional, times, taken } of code.values()) {
    if (leads) block = [];
    if (conditional && times > 0 && (taken === 0 || taken === times))
      for (const each of block) found.add(each);
    block.push(address);
  }
  return found;
}

/** For code in which every statement has instructions. */
export function countPlainRows(rows: readonly LineRow[], code: Code): CountedRow[] {
  const starts = new Set(rows.map(({ address }) => address));
  const bypassed = bypassedJumps(code, starts);
  return rows
    .filter(({ address, size }) => !(bypassed.has(address) && size <= 4))
    .flatMap((row) => splitAtBlocks(row, code))
    .map((row) => ({ row, times: code.get(row.address)?.times ?? 0 }));
}

/**
 * Even at -O0 GCC sends a jump to a jump straight on, so the `if` of "if (a) x(); else y(); break;"
 * does not pass the instruction of the `break`. This finds jumps that never ran, where the compiler's
 * own jump before them, which begins no row, has gone to the same place.
 */
function bypassedJumps(code: Code, starts: ReadonlySet<number>): Set<number> {
  const bypassed = new Set<number>();
  for (const { arrivals } of code.values()) {
    let passing = false;
    for (const { from, jumps } of arrivals) {
      if (!jumps || from.conditional) continue;
      if (!starts.has(from.address)) passing ||= from.times > 0;
      else {
        if (passing && from.times === 0) bypassed.add(from.address);
        passing = false;
      }
    }
  }
  return bypassed;
}

/** A jump may land in the middle of a row, as a `break` does at a function's closing brace. */
function splitAtBlocks(row: LineRow, code: Code): LineRow[] {
  const parts = [row];
  const end = Math.min(endOf(row), row.address + 4 * code.size);
  for (let address = row.address + 2; address < end; address += 2) {
    if (code.get(address)?.leads) parts.push({ ...row, address });
  }
  return parts;
}
