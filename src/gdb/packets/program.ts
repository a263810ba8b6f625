import type { Stop } from '../../debug/stop.js';
import { parseBytes } from '../fields.js';
import { Signal } from '../stop-reply.js';
import type { Handlers, PacketContext } from './handler.js';

const HALT: Stop = { reason: 'halt' };

/** Attaching to the program, starting it again, and leaving it. */
export const PROGRAM_PACKETS: Handlers = {
  '!'(context) {
    context.client.extended = true;
    return 'OK';
  },

  '?'(context) {
    const { control } = context.target;
    context.client.notified = false;
    if (context.client.program === 'none') return context.client.nonStop ? 'OK' : 'W00';
    if (context.client.nonStop && control.running) {
      context.client.waiting = true;
      return 'OK';
    }
    return attach(context);
  },

  qAttached: ({ client: { program } }) => (program === 'started' ? '0' : '1'),

  vAttach(context) {
    context.claimControl();
    context.client.program = 'attached';
    if (!context.client.nonStop) return attach(context);
    if (context.inControl) context.target.loader.refresh();
    context.client.waiting = context.target.control.running;
    context.connection.send('OK');
    if (!context.client.waiting) context.report(context.stopReply(HALT, Signal.None));
    return undefined;
  },

  // The file name is passed on as argv[0] only: a packet never opens a file on the host.
  vRun(context, args) {
    const [name, ...words] = args.split(';').map((word) => parseBytes(word).toString());
    restart(context);
    context.target.loaded.warnIfUncertain();
    const { semihosting } = context.target;
    semihosting.commandLine = [name || semihosting.commandLine[0] || 'firmware', ...words];
    return context.stopReply(HALT);
  },

  R(context) {
    if (context.claimControl()) restart(context);
    return undefined;
  },

  vKill(context) {
    kill(context);
    return 'OK';
  },

  // gdb expects no answer to this, and LLDB does; gdb sends it only where vKill is unknown.
  k(context) {
    kill(context);
    if (context.client.extended) return undefined;
    context.connection.closeAfterReply();
    return 'X09';
  },

  D(context) {
    const { control } = context.target;
    const { inControl } = context;
    leave(context);
    if (inControl && control.lastStop.reason !== 'exit' && control.lastStop.reason !== 'lockup')
      control.resume();
    return 'OK';
  },
};

/** The controlling client halts the chip. A secondary client is only told that it is halted. */
function attach(context: PacketContext): string {
  context.client.waiting = false;
  if (context.inControl) {
    context.target.loader.refresh();
    context.target.control.interrupt();
  }
  return context.stopReply(HALT, context.client.nonStop ? Signal.None : Signal.Trap);
}

function restart(context: PacketContext): void {
  context.requireControl();
  context.log.debug('starting the program afresh');
  context.client.waiting = false;
  context.target.loader.restart();
  context.client.program = 'started';
}

/** The program is loaded afresh and waits at reset, for this client's `run` or for the next client. */
function kill(context: PacketContext): void {
  context.client.waiting = false;
  if (context.inControl) context.target.loader.reload();
  leave(context);
}

function leave(context: PacketContext): void {
  context.log.debug('the client has left the program');
  context.client.waiting = false;
  context.client.program = 'none';
  context.releaseControl();
}
