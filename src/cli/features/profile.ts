import { valued } from '../command.js';
import { outputFile } from '../outputs.js';
import type { Feature } from './feature.js';

export const PROFILE: Feature = {
  flags: { profile: valued('FILE', 'Write the cycles of each call stack to a .cpuprofile file') },
  async attach(values, { target, onClose }) {
    const file = outputFile(values, 'profile');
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
