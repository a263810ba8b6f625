import { pinName } from '../../board/names.js';
import { RESET_KINDS, type Stimulus, type UartStimulus } from '../../board/stimulus.js';
import type { Pad } from '../../chip/pads/pad.js';
import { END_OF_TIME } from '../../debug/stop-requests.js';
import { InputError } from '../../formats/input-error.js';
import { formatDuration, parseDuration } from '../../formats/quantity.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import { parseText } from '../../host/escapes.js';
import { choose, parseValue } from '../../host/words.js';
import {
  type Access,
  findCommand,
  type MonitorCommand,
  type MonitorTarget,
  type Synopsis,
} from './command.js';

const PIN_ACTIONS = {
  '0': { action: 'drive', level: 0 },
  '1': { action: 'drive', level: 1 },
  'pull-down': { action: 'pull', level: 0 },
  'pull-up': { action: 'pull', level: 1 },
  release: { action: 'release' },
} as const;
const PIN_WORDS = Object.keys(PIN_ACTIONS) as (keyof typeof PIN_ACTIONS)[];

/** A command that can be given now or for later. */
interface Action<Effect = Stimulus> extends Synopsis {
  /** Default: anyone, since a secondary client may act on the board as a person beside it could. */
  readonly access?: Access;
  parse(args: readonly string[], target: MonitorTarget, rest: string): Effect;
}

const DRIVE_PIN: Action = {
  name: 'pin',
  usage: `NAME ${PIN_WORDS.join('|')}`,
  parse: ([name, word]) => ({ pin: pinName(name), ...PIN_ACTIONS[choose(word, PIN_WORDS)] }),
};

const ACTIONS: readonly (Action & { readonly help: string })[] = [
  uart('send', 'Send text to the UART; it may be quoted, and have \\n, \\r, \\t, \\0 and \\xNN'),
  uart('flood', 'Send text without waiting for room in the FIFO', { pace: 'steady' }),
  uart('parity-error', 'Send text with the wrong parity bit', { error: 'parity' }),
  uart('framing-error', 'Send text with a low stop bit', { error: 'framing' }),
  {
    name: 'uart break',
    usage: '',
    help: 'Send a break to the UART',
    parse: () => ({ action: 'uart', error: 'break' }),
  },
  {
    name: 'irq',
    usage: 'NUMBER|NAME',
    help: 'Make an interrupt pending, such as 7, UART or NMI',
    parse: ([irq]) => ({ action: 'interrupt', irq }),
  },
  {
    name: 'flip',
    usage: 'ADDRESS|SYMBOL BIT',
    help: 'Invert a bit of the internal RAM, and leave its parity wrong',
    parse: ([place, bit], target) => ({
      action: 'flip',
      address: addressOf(place, target),
      bit: parseValue(bit),
    }),
  },
  {
    name: 'bad-parity',
    usage: 'ADDRESS|SYMBOL',
    help: 'Spoil the parity of a byte of external memory',
    parse: ([place], target) => ({ action: 'bad-parity', address: addressOf(place, target) }),
  },
  {
    name: 'stall',
    usage: '[TIME|off]',
    help: 'Stall the external bus, for a time or until "stall off"',
    parse: ([time]) => ({ action: 'stall', for: time?.toLowerCase() === 'off' ? '0' : time }),
  },
  {
    name: 'power',
    usage: 'on|off',
    help: 'Switch the main supply',
    parse: ([word]) => ({ action: 'power', on: choose(word, ['on', 'off']) === 'on' }),
  },
];

type TimedAction = Action<Stimulus | 'halt'>;

const TIMED_ACTIONS: readonly TimedAction[] = [
  DRIVE_PIN,
  ...ACTIONS,
  {
    name: 'reset',
    usage: RESET_KINDS.join('|'),
    access: 'controller',
    parse: ([kind]) => ({ action: 'reset', kind: choose(kind, RESET_KINDS) }),
  },
  { name: 'halt', usage: '', access: 'controller', parse: () => 'halt' },
];

/** Acting on the chip from outside, as a person at the bench would. */
export const STIMULUS_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'pin',
    usage: `[NAME [${PIN_WORDS.join('|')}]]`,
    help: 'Show the pins, or show or drive one',
    access: 'anyone',
    run(args, { target }, rest) {
      if (args.length === 2) target.board.stimulate(DRIVE_PIN.parse(args, target, rest));
      const pin = args.length === 0 ? undefined : pinName(args[0]);
      const pads = target.board.pads.filter((pad) => pin === undefined || pad.name === pin);
      return table(pads.map((pad) => [pad.name, describeReading(pad)]));
    },
  },
  ...ACTIONS.map((action): MonitorCommand => ({
    access: 'anyone',
    ...action,
    run(args, { target }, rest) {
      target.board.stimulate(action.parse(args, target, rest));
      return '';
    },
  })),
  timedCommand('at', 'Apply a stimulus, reset or halt at a time counted from the start', () => 0),
  timedCommand('after', 'The same, counted from now', ({ now }) => now),
];

export function describeReading({ reading }: Pick<Pad, 'reading'>): string {
  if (reading === 'z') return 'floating';
  return typeof reading === 'number' ? `${reading}` : 'contended';
}

function uart(
  word: string,
  help: string,
  style: Pick<UartStimulus, 'error' | 'pace'> = {},
): (typeof ACTIONS)[number] {
  return {
    name: `uart ${word}`,
    usage: 'TEXT...',
    help,
    parse: (_args, _target, rest) => ({ action: 'uart', bytes: parseText(rest), ...style }),
  };
}

function timedCommand(
  name: string,
  help: string,
  origin: (target: MonitorTarget) => number,
): MonitorCommand {
  const find = (line: string): ReturnType<typeof findCommand<TimedAction>> =>
    findCommand(line, TIMED_ACTIONS, `monitor ${name} TIME`);
  return {
    name,
    usage: 'TIME COMMAND...',
    help,
    access: (args) => find(args.slice(1).join(' '))?.command.access ?? 'anyone',
    run([time], { target, timed }, line) {
      const at = origin(target) + parseDuration(time, target.frequency);
      if (at >= END_OF_TIME) throw new InputError(`${time} is beyond the end of simulated time`);
      if (at < target.now) {
        const now = formatDuration(target.now, target.frequency);
        throw new InputError(`${time} has passed: it is now ${now}; "after" counts from now`);
      }
      const found = find(line.slice(time.length));
      if (found === undefined) {
        const words = new Set(TIMED_ACTIONS.map((action) => action.name.split(' ')[0]));
        throw new InputError(`only these can be given a time: ${[...words].join(', ')}`);
      }
      const effect = found.command.parse(found.args, target, found.rest);
      if (effect === 'halt') timed.halt(at);
      else timed.stimulate(effect, at, line.length);
      return '';
    },
  };
}

function addressOf(place: string, { firmware }: MonitorTarget): number {
  if (/^[\d-]/.test(place)) return parseValue(place);
  const symbol = firmware.resolve(place);
  if (symbol === undefined) throw new InputError(`the image has no symbol ${quote(place)}`);
  return symbol.address;
}
