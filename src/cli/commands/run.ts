import { IRQ_NAMES } from '../../chip/system/exception-numbers.js';
import { describeIdle, inDeepSleep, watchForDeadEnd } from '../../debug/stuck.js';
import { END_OF_TIME } from '../../debug/run-control.js';
import { exitStatus, type Stop } from '../../debug/stop.js';
import type { Target } from '../../debug/target.js';
import { formatDuration, parseDuration } from '../../formats/quantity.js';
import type { Log } from '../../host/log.js';
import { type Command, flag, lacking, text, valued, type Values } from '../command.js';
import { ExitCode, exitCodeOf, untilSignal } from '../exit.js';
import { flagsOf, RUN_FEATURES } from '../features/index.js';
import { IMAGE_HELP, machineFlags } from '../flags.js';
import { StderrLog } from '../log.js';
import { type Machine, withMachine } from '../machine.js';

export const command: Command = {
  positional: IMAGE_HELP,
  flags: {
    timeout: valued('TIME', 'A limit on simulated time, such as 2s', 'none'),
    ...machineFlags('max'),
    ...flagsOf(RUN_FEATURES),
  },
  examples: [
    ['run app.elf', "Exit with the firmware's exit code"],
    ['run app.elf --timeout 2s --vcd pins.vcd', 'Record two simulated seconds of the pins'],
    ['run app.elf --semihosting-root data -- in.txt', 'With files, and a command line'],
  ],
  run,
};

type End = Stop | 'idle' | 'dead-end';

function run(values: Values): Promise<number> {
  const given = (name: string): boolean => text(values, name) !== undefined;
  // A board's own memory may hold the boot records.
  if (!given('image') && !given('snapshot') && !(given('board') && given('boot')))
    throw lacking('run', 'image');
  // Ahead of the machine, which empties the files that it is to write.
  flag(values, 'timeout', (time) => parseDuration(time, 1));
  const log = new StderrLog(values);
  const signal = untilSignal();
  return withMachine(values, { log, features: RUN_FEATURES }, async (machine) => {
    const { target } = machine;
    const timeout = flag(values, 'timeout', (time) => parseDuration(time, target.frequency));
    target.control.deadline = Math.min(target.now + (timeout ?? Infinity), END_OF_TIME);
    const unread = new Promise<number>((resolve) =>
      process.stdout.on('error', () => resolve(exitCodeOf('SIGPIPE'))),
    );
    const ended = runToEnd(machine, timeout !== undefined).then((stop) => {
      machine.drainUart();
      return conclude(stop, target, log);
    });
    return Promise.race([ended, signal, unread]);
  });
}

function runToEnd({ target, pacer, uart }: Machine, timed: boolean): Promise<End> {
  return new Promise((resolve, reject) => {
    pacer.failed.on(reject);
    let idle = false;
    watchForDeadEnd(target, (end) => resolve(idle ? 'idle' : end));
    pacer.onIdle = () => {
      const listens = target.irqEnabled(IRQ_NAMES.indexOf('UART')) && !inDeepSleep(target.chip);
      if (uart?.expectsInput && listens) return;
      idle = true;
      // A waveform of pins that move by themselves, as with PWM, gets the time that was asked for.
      if (!timed || target.chip.sim.scheduler.nextTime === Infinity) resolve('idle');
    };
    target.control.resume();
  });
}

function conclude(stop: End, { firmware, probe, chip }: Target, log: Log): number {
  const place = firmware.describe(probe.pc);
  if (stop === 'dead-end') {
    log.write('error', `the firmware has crashed: its HardFault handler spins at ${place}`);
    return ExitCode.Crashed;
  }
  if (stop === 'idle') {
    log.write('error', `the firmware did not finish: ${describeIdle(chip, place)}`);
    return ExitCode.Unfinished;
  }
  if (stop.reason === 'exit') return exitStatus(stop.code);
  if (stop.reason === 'timeout') {
    const time = formatDuration(chip.sim.now, chip.sim.crystalHz);
    log.write(
      'error',
      `the firmware did not finish in ${time} of simulated time; it is at ${place}`,
    );
    return ExitCode.Unfinished;
  }
  // A lockup and a failed boot have explained themselves.
  if (stop.reason === 'bkpt')
    log.write('error', `the firmware has a BKPT at ${place}; debug it with "rc10001 serve"`);
  return ExitCode.Crashed;
}
