import { OutputFile } from '../../host/files.js';
import { flag, valued } from '../command.js';
import { outputPath } from '../flags.js';
import type { Feature } from './feature.js';

export const WAVEFORMS: Feature = {
  flags: { vcd: valued('Write the pins and interrupts to a waveform file') },
  async attach(values, { target, onClose }) {
    const file = flag(values, 'vcd', (path) => new OutputFile(outputPath(values, path)));
    if (file === undefined) return;
    onClose(() => file.close());
    const { Waveforms } = await import('../../trace/waveforms.js');
    const waveforms = new Waveforms(target.chip, (chunk) => file.write(chunk));
    target.control.stopped.on(() => waveforms.flush());
    onClose(() => waveforms.close());
  },
};
