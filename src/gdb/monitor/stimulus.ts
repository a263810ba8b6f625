import { pinName } from '../../board/names.js';
import type { Pad } from '../../chip/pads/pad.js';
import { InputError } from '../../formats/input-error.js';
import { table } from '../../formats/table.js';
import { quote } from '../../formats/text.js';
import { choose } from '../../host/words.js';
import { type MonitorCommand } from './command.js';

const PIN_ACTIONS = {
  '0': { action: 'drive', level: 0 },
  '1': { action: 'drive', level: 1 },
  'pull-down': { action: 'pull', level: 0 },
  'pull-up': { action: 'pull', level: 1 },
  release: { action: 'release' },
} as const;
const PIN_WORDS = Object.keys(PIN_ACTIONS) as (keyof typeof PIN_ACTIONS)[];
const ESCAPES: Partial<Record<string, number>> = {
  n: 10,
  r: 13,
  t: 9,
  e: 27,
  '0': 0,
  '\\': 92,
  '"': 34,
};

/** Acting on the chip from outside, as a person at the bench would. */
export const STIMULUS_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'pin',
    usage: `[NAME [${PIN_WORDS.join('|')}]]`,
    help: 'Show the pins, or show or drive one',
    run([name, word], { target: { board, chip } }) {
      const pin = name === undefined ? undefined : pinName(name);
      if (pin !== undefined && word !== undefined)
        board.stimulate({ ...PIN_ACTIONS[choose(word, PIN_WORDS)], pin });
      const pads = chip.pads.all.filter((pad) => pin === undefined || pad.name === pin);
      return table(pads.map((pad) => [pad.name, describeReading(pad)]));
    },
  },
  {
    name: 'uart send',
    usage: 'TEXT...',
    help: 'Send text to the UART; it may be quoted, and have \\n, \\r, \\t, \\e, \\0 and \\xNN',
    run(_, { target }, rest) {
      target.board.terminal.send(parseText(rest));
      return '';
    },
  },
  {
    name: 'irq',
    usage: 'NUMBER|NAME',
    help: 'Make an interrupt pending, such as 7, UART or NMI',
    run([irq], { target }) {
      target.board.stimulate({ action: 'interrupt', irq: /^\d+$/.test(irq) ? Number(irq) : irq });
      return '';
    },
  },
];

function describeReading({ reading }: Pad): string {
  if (reading === 'z') return 'floating';
  return typeof reading === 'number' ? `${reading}` : 'contended';
}

/** UTF-8, with C's escapes. */
function parseText(typed: string): Uint8Array {
  const text = /^"(.*)"$/s.exec(typed)?.[1] ?? typed;
  const parts = text.split(/(\\x[0-9a-fA-F]{2}|\\.?)/s).map((part) => {
    if (!part.startsWith('\\')) return Buffer.from(part);
    const byte = part.length === 4 ? parseInt(part.slice(2), 16) : ESCAPES[part.slice(1)];
    if (byte === undefined)
      throw new InputError(`${quote(part)} is not an escape; write \\\\ for a backslash`);
    return Buffer.of(byte);
  });
  return Buffer.concat(parts);
}
