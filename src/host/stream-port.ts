import type { Socket } from 'node:net';
import { Inlet } from './inlet.js';
import { type Endpoint, listen, type Listener, opensLikeHttp } from './listen.js';
import { pacedWriter } from './outlet.js';
import type { Pacer } from './pacer.js';

/** How much output is kept for a client that has yet to connect. */
const BACKLOG_LIMIT = 1 << 16;

interface StreamPort extends Listener {
  /** Goes to every client, or waits for the next. */
  write(bytes: Uint8Array): void;
}

interface Service {
  /** Whether a new client takes the place of the old. */
  readonly exclusive?: boolean;
  /** What each client gets first. */
  readonly greeting?: string;
  /** Passes a client's input to the firmware. Returns the function that ends this. */
  feed(input: Inlet): () => void;
}

interface Client {
  write(bytes: Uint8Array): void;
  dismiss(): void;
}

/** A TCP port for a stream of the firmware's, such as the UART or an RTT channel. */
export async function serveStream(
  endpoint: Endpoint,
  pacer: Pacer,
  service: Service,
): Promise<StreamPort> {
  const clients = new Map<Socket, Client>();
  let backlog: Uint8Array = new Uint8Array();
  const listener = await listen(endpoint, (socket) => {
    if (service.exclusive) for (const other of clients.values()) other.dismiss();
    const write = pacedWriter(socket, pacer);
    const dismiss = (): void => {
      clients.delete(socket);
      stopFeeding();
      socket.destroy();
    };
    clients.set(socket, { write, dismiss });
    write(Buffer.concat([Buffer.from(service.greeting ?? ''), backlog]));
    backlog = new Uint8Array();
    // This listener comes ahead of the inlet's.
    socket.once('data', (first: Buffer) => opensLikeHttp(first) && dismiss());
    const stopFeeding = service.feed(new Inlet(() => socket));
    socket.on('close', dismiss);
  });
  return {
    ...listener,
    write(bytes) {
      if (clients.size === 0) backlog = Buffer.concat([backlog, bytes]).subarray(-BACKLOG_LIMIT);
      for (const client of clients.values()) client.write(bytes);
    },
  };
}
