import { text, valued } from '../command.js';
import { outputFile } from '../outputs.js';
import type { Feature } from './feature.js';

export const COVERAGE: Feature = {
  flags: { coverage: valued('FILE', 'Write line, function and branch counts to an lcov file') },
  async attach(values, { target, onClose }, log) {
    if (text(values, 'coverage') === undefined) return;
    const { CoverageRecorder } = await import('../../trace/coverage.js');
    const { coverageReport } = await import('../../trace/coverage-report.js');
    // First, so that an image that is refused does not cost an earlier run's file.
    const recorder = new CoverageRecorder(target);
    const file = outputFile(values, 'coverage');
    onClose(() => {
      file?.write(coverageReport(recorder.collect(), (message) => log.write('warn', message)));
      file?.close();
    });
  },
};
