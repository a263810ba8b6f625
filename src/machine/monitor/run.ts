import { RESET_KINDS } from '../../board/stimulus.js';
import { readRegister, REGISTERS } from '../../debug/registers.js';
import { MASK_MODES } from '../../debug/stepper.js';
import type { VectorCatch } from '../../debug/vector-catches.js';
import { choose, formatSpeed, parseSpeed } from '../../host/words.js';
import { controllerWith, type MonitorCommand, type MonitorTarget } from './command.js';

/** By OpenOCD's names. */
const CATCHES = {
  none: [],
  reset: ['reset'],
  hard_err: ['hard-fault'],
  all: ['reset', 'hard-fault'],
} as const satisfies Record<string, readonly VectorCatch[]>;
const CATCH_NAMES = Object.keys(CATCHES) as (keyof typeof CATCHES)[];

export const STALE_REGISTERS =
  'gdb still shows the old registers: "maintenance flush register-cache" updates them.';

const SETTINGS: readonly MonitorCommand[] = [
  {
    name: 'vector_catch',
    usage: '[none|reset|hard_err|all...]',
    help: 'Show or set whether a reset or a HardFault halts the core',
    access: controllerWith(1),
    run(args, { target: { control } }) {
      if (args.length > 0)
        control.vectorCatch = args.flatMap((word) => CATCHES[choose(word, CATCH_NAMES)]);
      const state = (kind: VectorCatch): string =>
        control.vectorCatch.includes(kind) ? 'catch' : 'ignore';
      return `reset: ${state('reset')}\nhard_err: ${state('hard-fault')}`;
    },
  },
  {
    name: 'maskisr',
    usage: `[${MASK_MODES.join('|')}]`,
    help: 'Show or set when interrupts are held back',
    access: controllerWith(1),
    run([mode], { target: { control } }) {
      if (mode !== undefined) control.maskMode = choose(mode, MASK_MODES);
      return `maskisr: ${control.maskMode}`;
    },
  },
];

/** Resetting, halting and resuming, and the settings that bear on a run. */
export const RUN_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'reset',
    usage: `[halt|init|run|${RESET_KINDS.join('|')}] [halt|run]`,
    help: 'Reset the chip: as a debugger does, by a pin, or by the supply',
    access: 'controller',
    run(args, { target }) {
      // J-Link numbers its ways to reset and halt.
      const named = args.filter((word) => !/^\d\d?$/.test(word));
      const words = named.map((word) => choose(word, ['halt', 'init', 'run', ...RESET_KINDS]));
      const before = registerValues(target);
      const kind = RESET_KINDS.find((each) => words.includes(each));
      target.control.reset(kind && (() => target.board.stimulate({ action: 'reset', kind })));
      const advice = registerValues(target) === before ? '' : STALE_REGISTERS;
      if (!words.includes('run')) return `Reset; ${whereHalted(target)}.\n${advice}`;
      target.control.resume();
      return 'Reset; the core is running.';
    },
  },
  {
    name: 'halt',
    usage: '',
    help: 'Halt the core',
    access: 'controller',
    run(_, { target }) {
      if (!target.control.running) return '';
      target.control.interrupt();
      return `Now ${whereHalted(target)}.\n${STALE_REGISTERS}`;
    },
  },
  {
    name: 'resume',
    usage: '',
    help: 'Let the core run while gdb stays at its prompt',
    access: 'controller',
    run(_, context) {
      context.target.control.proceed();
      return '';
    },
  },
  {
    name: 'speed',
    usage: '[MULTIPLE|max]',
    help: 'Show or set the speed, as a multiple of real time',
    access: 'anyone',
    run([speed], { pacer }) {
      // J-Link's scripts give these for the cable's clock.
      if (speed !== undefined && !['auto', 'adaptive'].includes(speed))
        pacer.speed = parseSpeed(speed);
      return `speed: ${formatSpeed(pacer.speed)}`;
    },
  },
  ...SETTINGS,
  // OpenOCD has them under this prefix.
  ...SETTINGS.map((command) => ({
    ...command,
    name: `cortex_m ${command.name}`,
    help: `The same as ${command.name}`,
  })),
];

/** Undefined while the core runs, when a client may hold any values. */
function registerValues({ control, probe }: MonitorTarget): string | undefined {
  return control.running ? undefined : REGISTERS.map((each) => readRegister(probe, each)).join();
}

export function whereHalted({ backdoor, firmware, probe }: MonitorTarget): string {
  return backdoor.resets.held
    ? 'the chip is held in reset'
    : `the core is halted at ${firmware.describe(probe.pc)}`;
}
