// The function records of coverage: one for each function of the source, inlined or not.
import type { Dwarf, SourceLine } from '../formats/dwarf.js';
import { type Coverage, fileCoverage } from '../formats/lcov.js';
import { unlessDamaged } from '../formats/read-once.js';
import type { NamedRange } from '../formats/symbols.js';
import type { Code, CountedRow } from './coverage-rows.js';

/** Adds a function's calls, and those of each call that was inlined into it. */
export function addFunctions(
  coverage: Coverage,
  dwarf: Dwarf,
  { name, address }: NamedRange,
  { code, rows, calls }: { code: Code; rows: readonly CountedRow[]; calls: number },
): void {
  // Damage to .debug_info costs the records of inlined functions, not the coverage.
  const [own, ...copies] = unlessDamaged(() => dwarf.copiesIn(address)) ?? [];
  // An assembler may describe the function, but not say where it is declared.
  add(coverage, name, own?.declared ?? rows[0].row, calls);
  const marks = new Map(rows.map(({ row, times }) => [`${row.address} ${row.line}`, times]));
  const optimized = rows.some(({ row }) => row.size === 0);
  for (const { name: copyName, declared, entry } of copies) {
    const instruction = code.get(entry ?? -1);
    if (copyName === undefined || declared === undefined || instruction === undefined) continue;
    // Where GCC has split a function and put it together again, the part is no call.
    if (declared.file === own?.declared?.file && declared.line === own.declared.line) continue;
    const loops = instruction.arrivals.filter(({ from }) => from.address >= instruction.address);
    const entries = instruction.times - loops.reduce((sum, { times }) => sum + times, 0);
    // In optimized code, a row on the function's first line marks where a copy begins.
    const times = optimized ? marks.get(`${entry} ${declared.line}`) : Math.max(entries, 0);
    if (times !== undefined) add(coverage, copyName, declared, times);
  }
}

/** As in gcov, the line with a function's name counts its calls. */
export function addFunctionLines(coverage: Coverage): void {
  for (const { functions, lines } of coverage.values()) {
    const calls = new Map<number, number>();
    for (const { line, count } of functions.values())
      calls.set(line, count + (calls.get(line) ?? 0));
    for (const [line, count] of calls) lines.set(line, Math.max(count, lines.get(line) ?? 0));
  }
}

function add(coverage: Coverage, name: string, { file, line }: SourceLine, calls: number): void {
  const { functions } = fileCoverage(coverage, file);
  // Static C++ functions that are only ever inlined have no symbols to tell overloads apart.
  const key = (functions.get(name)?.line ?? line) === line ? name : `${name}:${line}`;
  functions.set(key, { line, count: (functions.get(key)?.count ?? 0) + calls });
}
