import { InputError } from '../../formats/input-error.js';
import { type Handlers, UNSUPPORTED } from './handler.js';

export const REVERSE_FEATURES = ['ReverseStep+', 'ReverseContinue+'];

/** `bs` and `bc`. gdb builds every other reverse command out of them. */
export const REVERSE_PACKETS: Handlers = {
  b(context, args) {
    if (args !== 's' && args !== 'c') return UNSUPPORTED;
    if (context.target.history.limit === 0)
      throw new InputError('there is no history to go back in; start without "--history off"');
    context.resume({ kind: args === 's' ? 'reverse-step' : 'reverse-continue' });
    return undefined;
  },
};
