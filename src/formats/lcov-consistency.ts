// genhtml 2 refuses a file whose records contradict each other. Counts that come from optimized
// machine code can, since a line table may give a branch to one line and its statement to another.
// The lines are what people read, so they stand, and a record that contradicts them is left out.
import type { FileCoverage, FunctionCount } from './lcov-counts.js';

export function withoutContradictions(file: FileCoverage): FileCoverage {
  const { lines } = file;
  const branches = [...file.branches].filter(([line, counts]) => {
    const evaluated = counts.some(({ taken, notTaken }) => taken + notTaken > 0);
    return lines.has(line) && evaluated === Boolean(lines.get(line));
  });
  return { lines, branches: new Map(branches), functions: consistentFunctions(file) };
}

/**
 * A function must have run if and only if one of its lines has. genhtml 1 takes no end line, so
 * genhtml 2 gets none either, and gives each function the lines up to the next. Functions that
 * begin on one line count as one.
 */
function consistentFunctions({ lines, functions }: FileCoverage): Map<string, FunctionCount> {
  const ran = new Map<number, boolean>();
  for (const { line, count } of functions.values())
    ran.set(line, count > 0 || ran.get(line) === true);
  const kept = new Set<number>();
  let lineRan = false;
  for (const line of [...lines.keys()].sort((a, b) => b - a)) {
    lineRan ||= Boolean(lines.get(line));
    if (ran.get(line) !== lineRan) continue;
    kept.add(line);
    lineRan = false;
  }
  return new Map([...functions].filter(([, { line }]) => kept.has(line)));
}
