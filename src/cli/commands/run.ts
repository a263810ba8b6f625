import { exitStatus } from '../../debug/stop.js';
import { describeIdle } from '../../debug/stuck.js';
import { formatDuration, parseDuration } from '../../formats/quantity.js';
import { LineCursor } from '../../host/line-cursor.js';
import { createLog } from '../../host/log.js';
import { withMachine } from '../../machine/create.js';
import type { Machine } from '../../machine/machine.js';
import type { RunOutcome } from '../../machine/outcome.js';
import { Run } from '../../machine/run.js';
import { describeTop } from '../../program/backtrace.js';
import { openView } from '../../view/open.js';
import { defaulted, defineCommand, lacking } from '../command.js';
import { ExitCode, exitCodeOf, untilSignal } from '../exit.js';
import {
  IMAGE_HELP,
  MACHINE_FLAGS,
  machineOptions,
  simulatedTime,
  SPEED,
  STANDALONE_FLAG,
  VIEW,
} from '../flags.js';
import { standardStreams, writeStderr } from '../stdio.js';

export const RUN = defineCommand({
  name: 'run',
  summary: 'Run firmware without a debugger, until it exits',
  positional: { usage: '[images..]', describe: IMAGE_HELP },
  flags: {
    timeout: simulatedTime('A limit on simulated time, such as 2s', 'none'),
    speed: defaulted('max', SPEED),
    view: VIEW,
    ...MACHINE_FLAGS,
    ...STANDALONE_FLAG,
  },
  examples: [
    ['run app.elf', "Exit with the firmware's exit code"],
    ['run loader.elf app.elf', 'With a boot loader and its application'],
    ['run app.elf --timeout 2s --vcd pins.vcd', 'Record two simulated seconds of the pins'],
    ['run app.elf --semihosting-root data -- in.txt', 'With files, and a command line'],
  ],
  async run(given, { positionals: images, rest }) {
    const options = { ...machineOptions(given), images, args: rest };
    // A board's own memory may hold the boot records.
    if ((images.at(0) ?? given.snapshot ?? (given.boot && given.board)) === undefined)
      throw lacking('run', 'image');
    const signal = untilSignal();
    const cursor = new LineCursor();
    const log = createLog(given, writeStderr, cursor);
    const view = await openView(given.view);
    const created = (machine: Machine): unknown => view?.attach(machine);
    return withMachine(options, { log, cursor, created, ...standardStreams() }, (machine) => {
      view?.start();
      const { frequency } = machine.target;
      const timeout =
        given.timeout === undefined ? undefined : parseDuration(given.timeout, frequency);
      const unread = new Promise<number>((resolve) =>
        process.stdout.on('error', () => resolve(exitCodeOf('SIGPIPE'))),
      );
      const run = new Run(machine, { timeout, endWhenStuck: true }, (end) =>
        conclude(end, machine),
      );
      return Promise.race([run.start(), signal, unread]);
    });
  },
});

/** Says why the run has failed, if it has, and gives the exit code. */
function conclude(outcome: RunOutcome, machine: Machine): number {
  const { reports, probe, backdoor, now, frequency } = machine.target;
  const { log } = machine;
  machine.drainUart();
  if (outcome.reason === 'exit') return exitStatus(outcome.code);
  const { place, callers } = reports.whereabouts();
  switch (outcome.reason) {
    case 'idle':
      log.error(`the firmware did not finish: ${describeIdle(backdoor, probe, place)}${callers}`);
      return ExitCode.Unfinished;
    case 'timeout': {
      const time = formatDuration(now, frequency);
      log.error(
        `the firmware did not finish in ${time} of simulated time; it is at ${place}${callers}`,
      );
      return ExitCode.Unfinished;
    }
    case 'dead-end':
      log.error(
        `the firmware has crashed: its HardFault handler spins at ${describeTop(reports.backtrace())}`,
      );
      break;
    case 'bkpt':
      log.error(`the firmware has a BKPT at ${place}; debug it with "rc10001 serve"${callers}`);
  }
  // A lockup, a finding, a failed boot and a failed device have been reported already.
  return ExitCode.Crashed;
}
