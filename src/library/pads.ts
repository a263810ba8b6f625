import { pinName } from '../board/names.js';
import type { Chip } from '../chip/chip.js';
import type { Pad } from '../chip/pads/pad.js';
import { check, TEXT } from './arguments.js';

/** The pin that a user means. */
export function padNamed({ pads }: Chip, name: string): Pad {
  check('pin', TEXT, name);
  const pad = pads.find(pinName(name));
  if (pad === undefined) throw new Error(`the package has no pin ${name}`);
  return pad;
}
