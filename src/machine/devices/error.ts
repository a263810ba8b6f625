import { InputError } from '../../formats/input-error.js';
import { show } from '../arguments.js';

/** One line that names the device and, if it can, the line of its code. `cause` has the rest. */
export function deviceError(name: string, what: string, cause: unknown): InputError {
  const text = cause instanceof Error ? cause.message.split('\n')[0] : show(cause);
  return new InputError(`the device ${name} ${what}: ${text}${placeOf(cause)}`, { cause });
}

/** The top of the stack, unless the error is our own or Node's. */
function placeOf(cause: unknown): string {
  if (!(cause instanceof Error) || cause instanceof InputError) return '';
  const frame = /^\s+at .*$/m.exec(cause.stack ?? '')?.[0] ?? '';
  const place = /[/\\]([^/\\]+:\d+):\d+\)?$/.exec(frame)?.[1];
  return place === undefined || frame.includes('node:') ? '' : ` (${place})`;
}
