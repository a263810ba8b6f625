import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

export const DEFAULT_HOST = '127.0.0.1';
/** For gdb. */
export const DEFAULT_PORT = 3333;

export interface Listener {
  readonly port: number;
  /** Stops listening, and drops every connection. */
  close(): void;
}

export interface Endpoint {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
}

const MAX_CONNECTIONS = 64;
const CAUSES: Partial<Record<string, string>> = {
  EADDRINUSE:
    'the port is in use; stop the program that has it, or choose another (0 picks a free one)',
  EACCES: 'permission is denied; choose a port above 1023',
  EADDRNOTAVAIL: 'this machine has no such address; check --host',
  ENOTFOUND: 'the name is unknown; check --host',
};

export function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 0xffff) return Number(text);
  throw new InputError(
    `${quote(text)} is not a port; give a number up to 65535, or 0 for any free one`,
  );
}

/** Listens on TCP. Sockets have no Nagle delay, and an error on one only closes it. */
export function listen(
  { host, port }: Endpoint,
  accept: (socket: Socket) => void,
): Promise<Listener> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    socket.on('error', () => socket.destroy());
    if (sockets.size >= MAX_CONNECTIONS && !makeRoom(sockets)) return void socket.destroy();
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    accept(socket);
  });
  const close = (): void => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return new Promise((resolve, reject) => {
    server.on('error', ({ code = '', message }: NodeJS.ErrnoException) => {
      reject(new InputError(`cannot listen on ${host}:${port}: ${CAUSES[code] ?? message}`));
    });
    server.listen(port, host, () =>
      resolve({ port: (server.address() as AddressInfo).port, close }),
    );
  });
}

/**
 * A client that has gone looks like one that has only finished sending, until something is written
 * to it. On a quiet port these would pile up, so the oldest gives way.
 */
function makeRoom(sockets: Set<Socket>): boolean {
  const finished = [...sockets].find((socket) => socket.readableEnded);
  finished?.destroy();
  return finished !== undefined && sockets.delete(finished);
}

/** Whether a stream's far end is on this machine. A pipe's is. */
export function isLocal(stream: Readable): boolean {
  // A socket that has lost its peer already has only its own address.
  const { localAddress, remoteAddress = localAddress } = stream as Partial<Socket>;
  return remoteAddress === undefined || /^(::1$|(::ffff:)?127\.)/.test(remoteAddress);
}

/** Whether a connection opens as a browser's would. Any web page can make one to a local port. */
export function opensLikeHttp(first: Uint8Array): boolean {
  return /^(GET|HEAD|POST|PUT|DELETE|OPTIONS|PATCH) \/\S* HTTP\//.test(
    Buffer.from(first).toString('latin1'),
  );
}
