import type { Socket } from 'node:net';
import { InputReader } from './input-reader.js';
import { type Endpoint, listen, type Listener, opensLikeHttp } from './listen.js';
import { pacedWriter } from './buffered-writer.js';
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
  feed(input: InputReader): () => void;
}

interface Client {
  write(bytes: Uint8Array): void;
  disconnect(): void;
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
    if (service.exclusive) for (const other of clients.values()) other.disconnect();
    const write = pacedWriter(socket, pacer);
    const disconnect = (): void => {
      clients.delete(socket);
      stopFeeding();
      socket.destroy();
    };
    clients.set(socket, { write, disconnect });
    write(Buffer.concat([Buffer.from(service.greeting ?? ''), backlog]));
    backlog = new Uint8Array();
    // This listener comes ahead of the reader's.
    socket.once('data', (first: Buffer) => opensLikeHttp(first) && disconnect());
    const stopFeeding = service.feed(new InputReader(() => socket));
    socket.on('close', disconnect);
  });
  return {
    ...listener,
    write(bytes) {
      if (clients.size === 0) backlog = Buffer.concat([backlog, bytes]).subarray(-BACKLOG_LIMIT);
      for (const client of clients.values()) client.write(bytes);
    },
  };
}
