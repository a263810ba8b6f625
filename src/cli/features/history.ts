import { DEFAULT_HISTORY_LIMIT } from '../../debug/history/history.js';
import { InputError } from '../../formats/input-error.js';
import { formatSize, parseSize } from '../../formats/quantity.js';
import { flag, valued } from '../command.js';
import type { Feature } from './feature.js';

const LEAST_LIMIT = 1 << 20;

export const HISTORY: Feature = {
  flags: { history: valued('SIZE', 'The most memory for reverse debugging, or off', '256MiB') },
  attach(values, { target }) {
    target.history.limit = flag(values, 'history', parseLimit) ?? DEFAULT_HISTORY_LIMIT;
  },
};

function parseLimit(text: string): number {
  if (text.trim().toLowerCase() === 'off') return 0;
  const bytes = parseSize(text);
  if (bytes >= LEAST_LIMIT) return bytes;
  throw new InputError(`${formatSize(bytes)} is too little; give 1MiB or more, or off`);
}
