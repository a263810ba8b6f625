import { existsSync } from 'node:fs';
import { type Coverage, formatLcov, mergeCoverage } from '../formats/lcov.js';
import { mapSource, type SourceMapping } from '../formats/source-map.js';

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
  if (present.size > 0 || coverage.size === 0) return formatLcov(present);
  const [example] = coverage.keys();
  warn(
    `none of the image's source files is on this machine, such as ${example}; say where they are with --source-map FROM=TO`,
  );
  return formatLcov(coverage);
}
