import { InputError } from '../../formats/input-error.js';
import type { Listener } from '../../host/listen.js';
import { announce, type Log } from '../../host/log.js';
import type { PacedTarget } from './links.js';

const MAX_SERVERS = 64;

interface RttServer {
  readonly channel: number;
  /** The one that was asked for, until it listens. */
  port: number;
  listener?: Listener;
}

/** The TCP ports on which RTT channels are served. */
export class RttServers {
  private readonly servers = new Set<RttServer>();

  constructor(
    private readonly machine: PacedTarget,
    private readonly host: string,
    private readonly log: Log,
  ) {}

  get all(): readonly Readonly<RttServer>[] {
    return [...this.servers];
  }

  /** Asking again for what is served already is no error, since each launch will. */
  start(port: number, channel: number, greeting = ''): Promise<void> {
    const other = port === 0 ? undefined : this.all.find((server) => server.port === port);
    if (other?.channel === channel) return Promise.resolve();
    if (other) throw new InputError(`port ${port} serves RTT channel ${other.channel} already`);
    if (this.servers.size >= MAX_SERVERS)
      throw new InputError(`there are ${MAX_SERVERS} RTT servers already; stop one`);
    return this.open(port, channel, greeting);
  }

  /** For a caller that cannot wait to hear whether the port is free. */
  startSoon(port: number, channel: number, greeting: string): void {
    this.start(port, channel, greeting).catch((error: Error) =>
      this.log.error(`RTT channel ${channel}: ${error.message}`),
    );
  }

  private async open(port: number, channel: number, greeting: string): Promise<void> {
    const { machine, host, log } = this;
    const server: RttServer = { port, channel };
    this.servers.add(server);
    // The chip waits, so that nothing that it writes meanwhile is missed.
    const release = machine.pacer.hold();
    try {
      const { serveChannel } = await import('./links.js');
      server.listener = await serveChannel(machine, { host, port }, channel, greeting);
    } catch (error) {
      this.servers.delete(server);
      throw error;
    } finally {
      release();
    }
    server.port = server.listener.port;
    if (!this.servers.has(server)) return server.listener.close();
    announce(log, `RTT channel ${channel} is on TCP port ${server.port}`, { rttPort: server.port });
  }

  stop(port: number): void {
    const server = this.all.find((each) => each.port === port);
    if (server === undefined) throw new InputError(`there is no RTT server on port ${port}`);
    this.servers.delete(server);
    server.listener?.close();
  }

  close(): void {
    for (const { port } of this.all) this.stop(port);
  }
}
