import { MASK_MODES } from '../../debug/stepper.js';
import type { Target } from '../../debug/target.js';
import type { VectorCatch } from '../../debug/vector-catches.js';
import { choose, formatSpeed, parseSpeed } from '../../host/words.js';
import type { MonitorCommand } from './command.js';

const BENCH_RESETS = ['hard', 'soft', 'power', 'battery'] as const;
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
    run(args, context) {
      const { control } = context.target;
      if (args.length > 0) {
        const catches = args.flatMap((word) => CATCHES[choose(word, CATCH_NAMES)]);
        context.requireControl();
        control.vectorCatch = catches;
      }
      const state = (kind: VectorCatch): string =>
        control.vectorCatch.includes(kind) ? 'catch' : 'ignore';
      return `reset: ${state('reset')}\nhard_err: ${state('hard-fault')}`;
    },
  },
  {
    name: 'maskisr',
    usage: `[${MASK_MODES.join('|')}]`,
    help: 'Show or set when interrupts are held back',
    run([mode], context) {
      const { control } = context.target;
      if (mode !== undefined) {
        context.requireControl();
        control.maskMode = choose(mode, MASK_MODES);
      }
      return `maskisr: ${control.maskMode}`;
    },
  },
];

/** Resetting, halting and resuming, and the settings that bear on a run. */
export const RUN_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'reset',
    usage: `[halt|init|run|${BENCH_RESETS.join('|')}] [halt|run]`,
    help: 'Reset the chip: as a debugger does, by a pin, or by the supply',
    run(args, context) {
      const { target } = context;
      const words = args.map((word) => choose(word, ['halt', 'init', 'run', ...BENCH_RESETS]));
      const bench = BENCH_RESETS.find((kind) => words.includes(kind));
      context.requireControl();
      target.control.reset(bench && (() => target.chip.resets.pulse.send(bench)));
      if (!words.includes('run')) return `Reset; ${whereHalted(target)}.\n${STALE_REGISTERS}`;
      target.control.resume();
      return 'Reset; the core is running.';
    },
  },
  {
    name: 'halt',
    usage: '',
    help: 'Halt the core',
    run(_, context) {
      const { target } = context;
      context.requireControl();
      if (!target.control.running) return '';
      target.control.interrupt();
      return `Now ${whereHalted(target)}.\n${STALE_REGISTERS}`;
    },
  },
  {
    name: 'resume',
    usage: '',
    help: 'Let the core run while gdb stays at its prompt',
    run(_, context) {
      context.requireControl();
      context.target.control.proceed();
      return '';
    },
  },
  {
    name: 'speed',
    usage: '[MULTIPLE|max]',
    help: 'Show or set the speed, as a multiple of real time',
    run([speed], { pacer }) {
      if (speed !== undefined) pacer.speed = parseSpeed(speed);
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

export function whereHalted({ chip, firmware, probe }: Target): string {
  return chip.resets.held
    ? 'the chip is held in reset'
    : `the core is halted at ${firmware.describe(probe.pc)}`;
}
