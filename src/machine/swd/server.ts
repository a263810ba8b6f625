import { type Endpoint, listen } from '../../host/listen.js';
import { announce } from '../../host/log.js';
import type { Machine } from '../machine.js';
import { ProbeConnection } from './connection.js';

/** Offers the SWD pins on a TCP port, in OpenOCD's remote_bitbang protocol. */
export async function serveSwd(machine: Machine, endpoint: Endpoint): Promise<void> {
  const { target, pacer, closing } = machine;
  const log = machine.log.child({ layer: 'swd' });
  const listener = await listen(endpoint, (socket) => {
    const connection = new ProbeConnection(socket, target, pacer, log);
    // The chip must be given back before the machine's files are finished.
    const forget = closing.on(() => connection.close());
    socket.on('close', forget);
  });
  machine.onClose(() => listener.close());
  announce(log, `The SWD pins are on TCP port ${listener.port}`, { swdPort: listener.port });
}
