import { valued } from '../command.js';
import { outputFile } from '../outputs.js';
import type { Feature } from './feature.js';

export const WAVEFORMS: Feature = {
  flags: { vcd: valued('FILE', 'Write the pins and interrupts to a waveform file') },
  async attach(values, { target, onClose }) {
    const file = outputFile(values, 'vcd');
    if (file === undefined) return;
    onClose(() => file.close());
    const { Waveforms } = await import('../../trace/waveforms.js');
    const waveforms = new Waveforms(target.chip, (chunk) => file.write(chunk));
    target.control.stopped.on(() => waveforms.flush());
    onClose(() => waveforms.close());
  },
};
