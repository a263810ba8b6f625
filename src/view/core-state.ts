import { basename } from 'node:path';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { coreBacktrace } from '../debug/core-backtrace.js';
import type { Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';
import { hex } from '../formats/hex.js';
import { printable } from '../program/source-place.js';
import type { CoreState } from './protocol.js';

const MAX_FRAMES = 16;
const STOPS: Partial<Record<Stop['reason'], string>> = {
  breakpoint: 'At a breakpoint',
  watchpoint: 'At a watchpoint',
  bkpt: 'At a BKPT',
  reset: 'At reset',
  'hard-fault': 'At a HardFault',
  'boot-failure': 'The boot has failed',
  'history-start': 'At the start of history',
};
const WAITS = { interrupt: 'Asleep', event: 'Asleep', bus: 'Stalled by the external bus' };

/** Where the core is, and what it is doing. Looking changes nothing. */
export function coreState(target: Target): CoreState {
  const { backdoor, firmware, probe } = target;
  const { frames, task } = coreBacktrace(backdoor, firmware);
  const thread = task === undefined ? 'Thread mode' : `Task ${task}`;
  return {
    firmware: firmware.images.map(({ name }) => printable(basename(name))).join(', '),
    activity: activityOf(target),
    context: probe.exception === 0 ? thread : `${exceptionName(probe.exception)} handler`,
    pc: frames[0].address,
    frames: frames.slice(0, MAX_FRAMES).map(({ address, function: name, file, line }) => ({
      name: name === undefined ? hex(address) : printable(name),
      source: file && printable(`${file.split(/[/\\]/).at(-1)}:${line}`),
    })),
  };
}

function activityOf({ backdoor, control }: Target): string {
  const stop = control.running ? undefined : control.lastStop;
  if (stop?.reason === 'exit') return `Exited with code ${stop.code}`;
  if (backdoor.resets.held) return 'Held in reset';
  if (backdoor.lockup !== null) return 'Locked up';
  if (control.state === 'awaiting-input') return 'Waiting for console input';
  if (backdoor.inDeepSleep) return 'In deep sleep';
  const { waitingFor } = backdoor;
  const doing = waitingFor === 'nothing' ? 'Awake' : WAITS[waitingFor];
  return (stop && STOPS[stop.reason]) ?? doing;
}
