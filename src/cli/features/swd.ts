import { listen, parsePort } from '../../host/listen.js';
import { Emitter } from '../../sim/emitter.js';
import { flag, valued } from '../command.js';
import { hostOf } from '../flags.js';
import type { Feature } from './feature.js';

export const SWD: Feature = {
  flags: {
    swd: valued('PORT', "A TCP port for the SWD pins, in OpenOCD's remote_bitbang protocol"),
  },
  async attach(values, { target, pacer, onClose }, log) {
    const port = flag(values, 'swd', parsePort);
    if (port === undefined) return;
    const { ProbeConnection } = await import('../../debug/swd/connection.js');
    const host = hostOf(values);
    const closing = new Emitter();
    const listener = await listen({ host, port }, (socket) => {
      const connection = new ProbeConnection(socket, target, pacer, log);
      // The chip must be given back before the machine's files are finished.
      const forget = closing.on(() => connection.close());
      socket.on('close', forget);
    });
    onClose(() => {
      closing.emit();
      listener.close();
    });
    log.announce(`The SWD pins are on TCP port ${listener.port}`, { swdPort: listener.port });
  },
};
