import { InputError } from '../../formats/input-error.js';
import type { DebuggerClient, MonitorCommand, MonitorContext } from './command.js';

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
