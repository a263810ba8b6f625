// The observers that write a file as a machine runs, or when it closes.
import type { Machine } from './machine.js';
import type { MachineOptions } from './options.js';
import { openOutput } from './outputs.js';

export async function recordWaveforms(
  machine: Machine,
  { vcd, vcdBus }: MachineOptions,
): Promise<void> {
  if (vcd === undefined) return;
  const file = openOutput('vcd', vcd);
  machine.onClose(() => file.close());
  const { Waveforms } = await import('../trace/waveforms.js');
  const waveforms = new Waveforms(machine.target.chip, (chunk) => file.write(chunk), vcdBus);
  machine.target.control.stopped.on(() => waveforms.flush());
  machine.onClose(() => waveforms.close());
}

export async function recordCoverage(machine: Machine, options: MachineOptions): Promise<void> {
  if (options.coverage === undefined) return;
  const { CoverageRecorder } = await import('../trace/coverage.js');
  const { coverageReport } = await import('../trace/coverage-report.js');
  // The recorder comes first, so that an image that it refuses does not cost an earlier run's file.
  const recorder = new CoverageRecorder(machine.target);
  const file = openOutput('coverage', options.coverage);
  machine.onClose(() => {
    file.write(coverageReport(recorder.collect(), (message) => machine.log.warn(message)));
    file.close();
  });
}

export async function recordProfile(machine: Machine, { profile }: MachineOptions): Promise<void> {
  if (profile === undefined) return;
  const file = openOutput('profile', profile);
  machine.onClose(() => file.close());
  const { profileReport } = await import('../trace/profile-report.js');
  const { profiler, firmware, frequency } = machine.target;
  const { image } = firmware;
  profiler.start(machine.target);
  machine.onClose(() =>
    file.write(profileReport(profiler.read(), firmware.image ?? image, frequency)),
  );
}
