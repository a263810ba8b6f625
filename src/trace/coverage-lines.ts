// Turns the counts of instructions into those of lines, functions and branches.
import type { LineRow, LineTable } from '../formats/dwarf-lines.js';
import type { Dwarf } from '../formats/dwarf.js';
import { type Coverage, fileCoverage } from '../formats/lcov.js';
import { type AddressRange, endOf, lastAtOrBelow, type RangeIndex } from '../formats/ranges.js';
import { unlessDamaged } from '../formats/read-once.js';
import type { SymbolTable } from '../formats/symbols.js';
import {
  arrivalCount,
  type CountedInstruction,
  type CountedSection,
  countedCode,
} from './coverage-code.js';
import { addFunctionLines, addFunctions } from './coverage-functions.js';
import { type Code, type CountedRow, countOptimizedRows, countPlainRows } from './coverage-rows.js';

/** One source line, within one function. */
interface Line {
  readonly file: string;
  readonly line: number;
  /** How often control came to it from another line, or went round a loop inside it. */
  entries: number;
  /** The highest count among its statements; undefined if no statement begins on it. */
  busiestStatement: number | undefined;
  busiestRow: number;
}

/** A row of the line table that begins on an instruction. */
interface Mark {
  readonly row: LineRow;
  readonly line: Line;
  readonly times: number;
}

export function sourceCoverage(
  sections: RangeIndex<CountedSection>,
  symbols: SymbolTable,
  dwarf: Dwarf,
  leftOut: ReadonlySet<AddressRange>,
): Coverage {
  const table = dwarf.allLines();
  const coverage: Coverage = new Map();
  symbols.functions.forEach((symbol, index, all) => {
    const { address } = symbol;
    const section = sections.at(address);
    if (section === undefined || leftOut.has(symbol)) return;
    // Up to the next function, because in assembly one may lie inside another.
    const end = Math.min(all.at(index + 1)?.address ?? Infinity, endOf(section));
    const rowsBelow = (limit: number): number => lastAtOrBelow(table.rows, limit - 1) + 1;
    const rows = table.rows.slice(rowsBelow(address), rowsBelow(end)).filter(({ line }) => line);
    if (rows.length === 0) return;
    const code = countedCode(section, { address, size: end - address }, symbols);
    const [entry] = code.values();
    const placed = rows.filter((row) => code.has(row.address));
    if (placed.length === 0) return;
    // A loop may go back to the very first instruction, and that is no call.
    const calls = Math.max(entry.times - arrivalCount(entry), 0);
    const optimized = placed.some(({ size }) => size === 0);
    const counted = optimized
      ? countOptimizedRows(placed, code, calls)
      : countPlainRows(placed, code);
    if (counted.length === 0) return;
    addLines(coverage, code, counted, optimized);
    addFunctions(coverage, dwarf, symbol, { code, rows: counted, calls });
    addBranches(coverage, code, table);
    if (unlessDamaged(() => dwarf.isOptimizedAt(address)))
      for (const { row } of counted) fileCoverage(coverage, row.file).optimized = true;
  });
  addFunctionLines(coverage);
  return coverage;
}

function addLines(
  coverage: Coverage,
  code: Code,
  rows: readonly CountedRow[],
  optimized: boolean,
): void {
  const lines = new Map<string, Line>();
  const marks = rows.map(({ row, times }): Mark => {
    const key = `${row.line} ${row.file}`;
    const line = lines.get(key) ?? newLine(row);
    lines.set(key, line);
    line.busiestRow = Math.max(line.busiestRow, times);
    return { row, line, times };
  });
  countEntries(code, marks, optimized);

  for (const { file, line, entries, busiestStatement, busiestRow } of lines.values()) {
    const counts = fileCoverage(coverage, file).lines;
    const count = Math.max(entries, busiestStatement ?? busiestRow);
    counts.set(line, (counts.get(line) ?? 0) + count);
  }
}

function newLine({ file, line }: LineRow): Line {
  return { file, line, entries: 0, busiestStatement: undefined, busiestRow: 0 };
}

/**
 * An optimizer interleaves the instructions of many lines, but marks where each statement begins,
 * often with rows of size 0. There only those marks say which line is running.
 */
function countEntries(code: Code, marks: readonly Mark[], optimized: boolean): void {
  const statements = marks.filter(({ row }) => row.isStatement || !optimized);
  const stretches = stretchesOf(statements);
  const [first, last] = [marks[0].row, marks[marks.length - 1].row];
  const inlined = ({ file, line }: Line): boolean =>
    file !== first.file || line < first.line || line > last.line;

  /** The lines that have begun in this basic block, each with the column where it did. */
  const begun = new Map<Line, number>();
  let leader: CountedInstruction | undefined;
  let index = 0;
  for (const instruction of code.values()) {
    if (instruction.leads) {
      leader = instruction;
      begun.clear();
    }
    for (; statements[index]?.row.address === instruction.address; index++) {
      const { row, line, times } = statements[index];
      line.busiestStatement = Math.max(line.busiestStatement ?? 0, times);
      if (!begun.has(line)) {
        const carried = leader && begun.size === 0 ? carriedOn(leader, line, stretches) : 0;
        line.entries += Math.max(times - carried, 0);
        begun.set(line, row.column);
        continue;
      }
      // The same place again is another copy, inlined or unrolled. Any other is the same visit.
      const before = statements[index - 1];
      const movedOn = before.line !== line || before.row.column !== row.column;
      const copy = begun.get(line) === row.column && movedOn;
      if (copy && (optimized ? row.size === 0 : inlined(line) && before.line !== line)) {
        line.entries += times;
      }
    }
  }
}

/** Code that belongs to one line, from here up to the next stretch. */
interface Stretch {
  readonly address: number;
  readonly line: Line;
}

function stretchesOf(statements: readonly Mark[]): Stretch[] {
  return statements
    .filter(({ line }, index) => line !== statements[index - 1]?.line)
    .map(({ row, line }) => ({ address: row.address, line }));
}

/** How often a block was reached from the line that it begins with, other than by looping in it. */
function carriedOn(leader: CountedInstruction, line: Line, stretches: readonly Stretch[]): number {
  let carried = 0;
  for (const { from, times } of leader.arrivals) {
    const stretch: Stretch | undefined = stretches[lastAtOrBelow(stretches, from.address)];
    if (stretch?.line !== line) continue;
    const loops = stretch.address <= leader.address && leader.address <= from.address;
    if (!loops) carried += times;
  }
  return carried;
}

function addBranches(coverage: Coverage, code: Code, table: LineTable): void {
  for (const { address, conditional, times, taken } of code.values()) {
    const row = conditional ? table.at(address) : undefined;
    if (!row?.line) continue;
    const { branches } = fileCoverage(coverage, row.file);
    const onLine = branches.get(row.line) ?? [];
    onLine.push({ taken, notTaken: times - taken });
    branches.set(row.line, onLine);
  }
}
