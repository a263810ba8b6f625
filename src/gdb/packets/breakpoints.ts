import { parseCondition } from '../conditions.js';
import { parseNumber, parsePair, split } from '../fields.js';
import type { Session } from '../session.js';
import { type Handlers, UNSUPPORTED } from './handler.js';

/** By the digit after Z. */
const KINDS = ['software', 'hardware', 'write', 'read', 'access'] as const;

export const BREAKPOINT_PACKETS: Handlers = {
  Z: (session, args) => change(session, args, true),
  z: (session, args) => change(session, args, false),
};

function change(session: Session, args: string, insert: boolean): string {
  const [place, ...options] = args.split(';');
  const [type, range] = split(place, ',');
  const kind = KINDS.at(parseNumber(type));
  if (kind === undefined) return UNSUPPORTED;
  const [address, length] = parsePair(range);
  // An onlooker has none of its own to remove.
  if (!insert && !session.inControl) return 'OK';
  session.requireControl();

  const { target, log } = session.server;
  const { breakpoints, watchpoints } = target.control;
  if (kind === 'software' || kind === 'hardware') {
    const text = insert ? options.join('') : '';
    const condition = text === '' ? undefined : parseCondition(text, target, log);
    // The length is ignored: LLDB removes a breakpoint with another than it gave.
    if (insert) breakpoints.insert(kind, address, condition);
    else breakpoints.remove(kind, address);
  } else if (insert) watchpoints.insert({ kind, address, length });
  else watchpoints.remove({ kind, address, length });
  return 'OK';
}
