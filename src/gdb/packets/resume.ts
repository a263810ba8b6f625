import { RegSel } from '../../chip/coresight/registers.js';
import type { ResumeAction } from '../../debug/stop.js';
import { malformed, parseNumber, parsePair } from '../fields.js';
import type { Handler, Handlers, PacketContext } from './handler.js';

/** Firmware has no signals, so those that C and S carry are ignored. */
export const RESUME_PACKETS: Handlers = {
  c: resumeAt('continue', (args) => args),
  s: resumeAt('step', (args) => args),
  C: resumeAt('continue', (args) => args.split(';')[1]),
  S: resumeAt('step', (args) => args.split(';')[1]),

  'vCont?': () => 'vCont;c;C;s;S;t;r',

  vCont(context, args) {
    const actions = args.split(';').map((action) => parseAction(action.split(':')[0]));
    // All threads share the one core, so a step for any of them is the step that it takes.
    const action =
      actions.find((each) => each !== 'stop' && each.kind !== 'continue') ?? actions[0];
    if (action !== 'stop') {
      context.resume(action);
      return undefined;
    }
    return acceptThen(context, () => context.pause());
  },

  vCtrlC: (context) => acceptThen(context, () => context.interrupt()),

  // With one core, no second stop can be waiting behind the first.
  vStopped(context) {
    context.client.notified = false;
    return 'OK';
  },

  QNonStop(context, args) {
    if (args !== '0' && args !== '1') throw malformed();
    if (context.client.nonStop && args === '0') {
      // All-stop mode begins with the core halted, and no stop owed.
      context.client.waiting = context.client.notified = false;
      if (context.inControl) context.target.control.interrupt();
    }
    context.client.nonStop = args === '1';
    return 'OK';
  },
};

function resumeAt(
  kind: 'continue' | 'step',
  addressIn: (args: string) => string | undefined,
): Handler {
  return (context, args) => {
    const address = addressIn(args);
    context.requireControl();
    if (address) context.threads.core.writeRegister(RegSel.Pc, parseNumber(address));
    context.resume({ kind });
    return undefined;
  };
}

/** The OK goes ahead of the stop that follows. */
function acceptThen(context: PacketContext, stop: () => void): undefined {
  context.requireControl();
  context.connection.send('OK');
  stop();
  return undefined;
}

function parseAction(action: string): ResumeAction | 'stop' {
  if (/^(c|C[0-9a-fA-F]{2})$/.test(action)) return { kind: 'continue' };
  if (/^(s|S[0-9a-fA-F]{2})$/.test(action)) return { kind: 'step' };
  if (action === 't') return 'stop';
  if (!action.startsWith('r')) throw malformed();
  const [start, end] = parsePair(action.slice(1));
  return { kind: 'range', start, end };
}
