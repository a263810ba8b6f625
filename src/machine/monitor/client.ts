import type { DebuggerClient } from '../../debug/monitor-client.js';
import { InputError } from '../../formats/input-error.js';
import type { MonitorCommand, MonitorContext } from './command.js';

/** Commands that bear on the client that gives them. */
export const CLIENT_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'take-control',
    usage: '',
    help: 'Take the chip from the client that controls it, and disconnect that client',
    access: 'anyone',
    run: (_, context) =>
      clientOf(context).takeControl() ? 'The client that had the chip has been disconnected.' : '',
  },
  {
    name: 'reverse-line',
    usage: '',
    help: 'Make the reverse-stepi that follows go back to the start of the previous line',
    access: 'controller',
    run(_, context) {
      const { firmware, probe } = context.target;
      clientOf(context).stepBackByLine();
      if (firmware.debugInfoAt(probe.pc)?.placesAt(probe.pc).at(0)?.line !== undefined) return '';
      return `The server knows no line at ${firmware.describe(probe.pc)}, so it goes back by instructions.`;
    },
  },
  {
    name: 'shutdown',
    usage: '',
    help: 'End the server once this client has left',
    access: 'controller',
    run(_, context) {
      clientOf(context).endServerOnLeaving();
      return 'The server ends when this client leaves.';
    },
  },
];

function clientOf({ client }: MonitorContext): DebuggerClient {
  if (client === undefined) throw new InputError('only a debugger can give this command');
  return client;
}
