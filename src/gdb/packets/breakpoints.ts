import { hex } from '../../formats/hex.js';
import { parseCondition } from '../conditions.js';
import { parseNumber, parsePair, split } from '../fields.js';
import { type Handlers, type PacketContext, UNSUPPORTED } from './handler.js';

/** By the digit after Z. */
const KINDS = ['software', 'hardware', 'write', 'read', 'access'] as const;

export const BREAKPOINT_PACKETS: Handlers = {
  Z: (context, args) => change(context, args, true),
  z: (context, args) => change(context, args, false),
};

function change(context: PacketContext, args: string, insert: boolean): string {
  const [place, ...options] = args.split(';');
  const [type, range] = split(place, ',');
  const kind = KINDS.at(parseNumber(type));
  if (kind === undefined) return UNSUPPORTED;
  const [address, length] = parsePair(range);
  // A secondary client has none of its own to remove.
  if (!insert && !context.inControl) return 'OK';
  context.requireControl();

  const { target, log } = context;
  const noun = kind === 'software' || kind === 'hardware' ? 'breakpoint' : 'watchpoint';
  log.debug(`asked to ${insert ? 'set' : 'remove'} the ${kind} ${noun} at ${hex(address)}`);
  const { breakpoints, watchpoints } = target.control;
  if (kind === 'software' || kind === 'hardware') {
    const condition = insert ? parseCondition(options.join(''), context) : undefined;
    // The length is ignored: LLDB removes a breakpoint with another than it gave.
    if (insert) breakpoints.insert(kind, address, condition);
    else breakpoints.remove(kind, address);
  } else if (insert) watchpoints.insert({ kind, address, length });
  else watchpoints.remove({ kind, address, length });
  return 'OK';
}
