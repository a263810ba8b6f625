import type { Stop } from '../../debug/stop.js';
import { parseBytes } from '../fields.js';
import type { Session } from '../session.js';
import { Signal } from '../stop-reply.js';
import type { Handlers } from './handler.js';

const HALT: Stop = { reason: 'halt' };

/** Attaching to the program, starting it again, and leaving it. */
export const PROGRAM_PACKETS: Handlers = {
  '!'(session) {
    session.extended = true;
    return 'OK';
  },

  '?'(session) {
    const { control } = session.target;
    session.notified = false;
    if (session.program === 'none') return session.nonStop ? 'OK' : 'W00';
    if (session.nonStop && control.running) {
      session.waiting = true;
      return 'OK';
    }
    return attach(session);
  },

  qAttached: ({ program }) => (program === 'started' ? '0' : '1'),

  vAttach(session) {
    session.server.claim(session);
    session.program = 'attached';
    if (!session.nonStop) return attach(session);
    session.waiting = session.target.control.running;
    session.connection.send('OK');
    if (!session.waiting) session.report(session.stopReply(HALT, Signal.None));
    return undefined;
  },

  // The file name is passed on as argv[0] only: a packet never opens a file on the host.
  vRun(session, args) {
    const [name, ...words] = args.split(';').map((word) => parseBytes(word).toString());
    restart(session);
    const { semihosting } = session.target;
    semihosting.commandLine = [name || semihosting.commandLine[0] || 'firmware', ...words];
    return session.stopReply(HALT);
  },

  R(session) {
    if (session.server.claim(session)) restart(session);
    return undefined;
  },

  vKill(session) {
    kill(session);
    return 'OK';
  },

  // gdb expects no answer to this, and LLDB does; gdb sends it only where vKill is unknown.
  k(session) {
    kill(session);
    if (session.extended) return undefined;
    session.connection.closeAfterReply();
    return 'X09';
  },

  D(session) {
    const { control } = session.target;
    const { inControl } = session;
    leave(session);
    if (inControl && control.lastStop.reason !== 'exit' && control.lastStop.reason !== 'lockup')
      control.resume();
    return 'OK';
  },
};

/** The controlling client halts the chip. An onlooker is only told that it is halted. */
function attach(session: Session): string {
  session.waiting = false;
  if (session.inControl) session.target.control.interrupt();
  return session.stopReply(HALT, session.nonStop ? Signal.None : Signal.Trap);
}

function restart(session: Session): void {
  session.requireControl();
  session.waiting = false;
  session.target.loader.restart();
  session.program = 'started';
}

/** The program is loaded afresh and waits at reset, for this client's `run` or for the next client. */
function kill(session: Session): void {
  if (session.inControl) restart(session);
  leave(session);
}

function leave(session: Session): void {
  session.waiting = false;
  session.program = 'none';
  session.server.release(session);
}
