import { existsSync } from 'node:fs';
import { type Coverage, formatLcov } from '../formats/lcov.js';

/**
 * The lcov text for a run. genhtml stops at a source file that it cannot open, as a C library's
 * usually are, so those are left out. If that would be all of them, they stay, with a warning.
 */
export function coverageReport(coverage: Coverage, warn: (message: string) => void): string {
  const present = new Map([...coverage].filter(([path]) => existsSync(path)));
  if (present.size > 0 || coverage.size === 0) return formatLcov(present);
  const [example] = coverage.keys();
  warn(
    `none of the image's source files is on this machine, such as ${example}; make the coverage report where they are`,
  );
  return formatLcov(coverage);
}
