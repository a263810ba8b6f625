import { OutputFile } from '../../host/files.js';
import { flag, valued } from '../command.js';
import { outputPath } from '../flags.js';
import type { Feature } from './feature.js';

export const PROFILE: Feature = {
  flags: { profile: valued('Write the cycles of each call stack to a .cpuprofile file') },
  async attach(values, { target, onClose }) {
    const file = flag(values, 'profile', (path) => new OutputFile(outputPath(values, path)));
    if (file === undefined) return;
    onClose(() => file.close());
    const { profileReport } = await import('../../trace/profile-report.js');
    const { profiler, firmware } = target;
    const { image } = firmware;
    profiler.start(target);
    onClose(() => {
      file.write(profileReport(profiler.read(), firmware.image ?? image, target.frequency));
    });
  },
};
