// The observers that write a file or a list as a machine runs, or when it closes.
import { announce } from '../host/log.js';
import { describeUse, listUses } from './assumptions.js';
import type { Machine } from './machine.js';
import type { MachineOptions } from './options.js';
import { openOutput } from './outputs.js';

/** In bytes. The external bus fills this in about 20 ms of simulated time. */
const LARGE_WAVEFORM = 16 << 20;

export async function recordWaveforms(
  machine: Machine,
  { vcd, vcdBus }: MachineOptions,
): Promise<void> {
  if (vcd === undefined) return;
  const file = openOutput('vcd', vcd);
  machine.onClose(() => file.close());
  const { Waveforms } = await import('../trace/waveforms.js');
  const { log, target } = machine;
  const busCycles = target.chip.sim.assumptions.get('exbus-waveform');
  let untilWarning = LARGE_WAVEFORM;
  const write = (chunk: string): void => {
    file.write(chunk);
    if (busCycles.unused || (untilWarning -= chunk.length) > 0) return;
    untilWarning = Infinity;
    log.warn(
      `${vcd} grows fast, and slows the run, since it has every cycle of the external bus; --no-vcd-bus leaves them out`,
    );
  };
  const rewrite = (edit: (lines: string) => string): boolean => {
    if (file.rewrite(edit)) return true;
    log.warn(
      `${vcd} loses pulses of half a cycle, such as ECLK's: its timescale is a whole cycle, and only a regular file can change that`,
    );
    return false;
  };
  const waveforms = new Waveforms(target.chip, write, { busCycles: vcdBus, rewrite });
  target.control.stopped.on(() => waveforms.flush());
  machine.onClose(() => waveforms.close());
}

export async function recordCoverage(machine: Machine, options: MachineOptions): Promise<void> {
  if (options.coverage === undefined) return;
  const { CoverageRecorder } = await import('../trace/coverage.js');
  const { coverageReport } = await import('../trace/coverage-report.js');
  // The recorder comes first, so that an image that it refuses does not cost an earlier run's file.
  const warn = (message: string): void => machine.log.warn(message);
  const recorder = new CoverageRecorder(machine.target, warn);
  const file = openOutput('coverage', options.coverage);
  machine.onClose(() => {
    file.write(coverageReport(recorder.collect(), warn, options.sourceMap));
    file.close();
  });
}

export async function recordProfile(machine: Machine, options: MachineOptions): Promise<void> {
  const { profile, sourceMap } = options;
  if (profile === undefined) return;
  const file = openOutput('profile', profile);
  machine.onClose(() => file.close());
  const { profileReport } = await import('../trace/profile-report.js');
  const { profiler, firmware, frequency } = machine.target;
  profiler.start(machine.target);
  machine.onClose(() => file.write(profileReport(profiler.read(), firmware, frequency, sourceMap)));
}

export async function recordTrace(machine: Machine, { trace }: MachineOptions): Promise<void> {
  if (trace === undefined) return;
  const file = openOutput('trace', trace);
  machine.onClose(() => file.close());
  const { CallTrace } = await import('../trace/call-trace.js');
  const calls = new CallTrace(machine.target, (chunk) => file.write(chunk));
  machine.target.control.stopped.on(() => calls.flush());
  machine.onClose(() => calls.close());
}

/** A run ends with the machine, or when firmware is loaded again. */
export function recordAssumptions(machine: Machine, options: MachineOptions): void {
  if (!options.assumptions) return;
  const { target, log } = machine;
  const { assumptions } = target.chip.sim;
  // Each is put into words at once, while the symbols are still those of its firmware.
  const uses = assumptions.used.map((use) => describeUse(use, target));
  assumptions.noted.on((use) => uses.push(describeUse(use, target)));
  const list = (): void => announce(log, listUses(uses.splice(0)), { topic: 'assumptions' });
  assumptions.forgotten.on(() => uses.length > 0 && list());
  machine.onClose(list);
}
