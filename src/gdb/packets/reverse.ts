import { InputError } from '../../formats/input-error.js';
import type { Session } from '../session.js';
import { type Handlers, UNSUPPORTED } from './handler.js';

export const REVERSE_FEATURES = ['ReverseStep+', 'ReverseContinue+'];

const NON_STOP_WARNING =
  'gdb may hang when it goes forwards again after going backwards in non-stop mode; use "set non-stop off"';
const warned = new WeakSet<Session>();

/** `bs` and `bc`. gdb builds every other reverse command out of them. */
export const REVERSE_PACKETS: Handlers = {
  b(session, args) {
    if (args !== 's' && args !== 'c') return UNSUPPORTED;
    if (session.target.history.limit === 0)
      throw new InputError('there is no history to go back in; start without "--history off"');
    if (session.nonStop && !warned.has(session)) {
      warned.add(session);
      session.server.log.write('warn', NON_STOP_WARNING);
    }
    session.resume({ kind: args === 's' ? 'reverse-step' : 'reverse-continue' });
    return undefined;
  },
};
