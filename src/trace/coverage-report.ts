import { existsSync } from 'node:fs';
import { type Coverage, formatLcov, mergeCoverage } from '../formats/lcov.js';
import { mapSource, type SourceMapping } from '../formats/source-map.js';
import { printable } from '../program/source-place.js';

/** The sources of the libraries that come with a compiler, which no one expects to have. */
const TOOLCHAIN =
  /(^|\/)(newlib|libgloss|picolibc|libgcc|libstdc\+\+-v3|libcxx|libcxxabi|compiler-rt|rustc|arm-none-eabi)\//;
const MAX_NAMED = 3;

/**
 * The lcov text for a run. genhtml stops at a source file that it cannot open, as a C library's
 * usually are, so those are left out. If that would be all of them, they stay, with a warning.
 */
export function coverageReport(
  built: Coverage,
  warn: (message: string) => void,
  sourceMap: readonly SourceMapping[] = [],
): string {
  const coverage = mergeCoverage(
    [...built].map(([path, file]) => new Map([[mapSource(path, sourceMap), file]])),
  );
  const present = new Map([...coverage].filter(([path]) => existsSync(path)));
  const optimized = [...(present.size > 0 ? present : coverage)].flatMap(([path, file]) =>
    file.optimized && !TOOLCHAIN.test(path) ? path : [],
  );
  if (optimized.length > 0) {
    warn(
      `the coverage of optimized code may show lines as run that were not, and the reverse; build with GCC's -Og or with -O0: ${listed(optimized)}`,
    );
  }
  if (present.size > 0 || coverage.size === 0) {
    const missing = [...coverage.keys()].filter(
      (path) => !present.has(path) && !TOOLCHAIN.test(path),
    );
    if (missing.length > 0) warn(describeMissing(missing));
    return formatLcov(present);
  }
  const [example] = coverage.keys();
  warn(
    `none of the image's source files is on this machine, such as ${example}; say where they are with --source-map FROM=TO`,
  );
  return formatLcov(coverage);
}

function describeMissing(paths: readonly string[]): string {
  return `the coverage leaves out source files that are not on this machine: ${listed(paths)}; say where they are with --source-map FROM=TO`;
}

function listed(paths: readonly string[]): string {
  const more = paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : '';
  return paths.slice(0, MAX_NAMED).map(printable).join(', ') + more;
}
