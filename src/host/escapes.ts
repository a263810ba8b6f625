import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

const ESCAPES: Partial<Record<string, number>> = {
  n: 10,
  r: 13,
  t: 9,
  e: 27,
  '0': 0,
  '\\': 92,
  '"': 34,
};

/** Typed text as UTF-8. It may be in double quotes, and have C's escapes. */
export function parseText(typed: string): Buffer {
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
