import type { Target } from '../debug/target.js';
import type { Log } from '../host/log.js';

/** Logs each resume, stop and reset at the debug level, with its cycle and place. */
export function logRunControl(target: Target, log: Log): void {
  const { control, backdoor, firmware, probe, history } = target;
  const write = (event: string): void => {
    const moment = `cycle ${target.now}${history.inPast ? ', in the past' : ''}`;
    log.debug({ cycle: target.now }, `${event} at ${firmware.describe(probe.pc)}, ${moment}`);
  };
  control.resuming.on(() => write('resumed'));
  control.stopped.on(({ reason }) => write(`stopped (${reason})`));
  backdoor.resets.beginning.on((source) => {
    if (!history.inPast) write(`reset (${source})`);
  });
}
