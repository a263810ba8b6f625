import { listen, parsePort } from '../../host/listen.js';
import { flag, text, valued } from '../command.js';
import { DEFAULT_HOST } from '../flags.js';
import type { Feature } from './feature.js';

export const SWD: Feature = {
  flags: { swd: valued("A TCP port for the SWD pins, in OpenOCD's remote_bitbang protocol") },
  async attach(values, { target, pacer, onClose }, log) {
    const port = flag(values, 'swd', parsePort);
    if (port === undefined) return;
    const { ProbeConnection } = await import('../../debug/swd/connection.js');
    const host = text(values, 'host')?.trim() ?? DEFAULT_HOST;
    const listener = await listen({ host, port }, (socket) => {
      new ProbeConnection(socket, target, pacer, log);
    });
    onClose(() => listener.close());
    log.announce(`The SWD pins are on TCP port ${listener.port}`, { swdPort: listener.port });
  },
};
