// Serves the page's files and its WebSocket. Any web site can make a browser connect to a local
// port, so each request must have the token, and a Host and an Origin that are our own.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { WebSocket } from 'ws';
import { listen } from '../host/listen.js';

const LOOPBACK = '127.0.0.1';
/** Any port, since an SSH tunnel or an editor may forward another one to ours. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d{1,5})?$/;
const MAX_PAGES = 8;
const MAX_MESSAGE = 1 << 16;
const FILES = new Map([
  ['', { name: 'index.html', type: 'text/html' }],
  ['page.js', { name: 'page.js', type: 'text/javascript' }],
  ['page.css', { name: 'page.css', type: 'text/css' }],
  ['icon.svg', { name: 'icon.svg', type: 'image/svg+xml' }],
]);
const HEADERS = {
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

export interface PageServer {
  /** With the token. */
  readonly address: string;
  close(): void;
}

export async function servePage(
  port: number,
  accept: (socket: WebSocket) => void,
): Promise<PageServer> {
  // The library is one file, which would load these with every import if they were at the top.
  const require = createRequire(import.meta.url);
  const { createServer } = require('node:http') as typeof import('node:http');
  const { WebSocketServer } = require('ws') as typeof import('ws');
  const token = randomBytes(16).toString('hex');
  const folder = pageFolder();
  // They are read now, because the package may be updated under a server that stays up.
  const files = new Map(
    [...FILES].map(([path, { name, type }]) => [
      path,
      { type, text: readFileSync(join(folder, name), 'utf8') },
    ]),
  );
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE, autoPong: false });

  const server = createServer((request, response) => {
    const path = admit(request, token);
    if (path === undefined)
      return refuse(response, 403, 'Open the whole address that rc10001 printed.');
    if (request.method !== 'GET') return refuse(response, 405, 'Only GET is served.');
    const file = files.get(path);
    if (file === undefined) return refuse(response, 404, 'There is no such file.');
    const nonce = randomBytes(16).toString('hex');
    response.writeHead(200, {
      ...HEADERS,
      'Content-Type': `${file.type}; charset=utf-8`,
      'Content-Security-Policy': contentPolicy(request, nonce),
    });
    response.end(path === '' ? file.text.replaceAll('{{nonce}}', nonce) : file.text);
  });
  server.on('upgrade', (request, socket, head) => {
    const allowed = admit(request, token) === 'socket' && request.headers.origin !== undefined;
    if (allowed && sockets.clients.size < MAX_PAGES)
      return sockets.handleUpgrade(request, socket, head, accept);
    const status = allowed ? '503 Service Unavailable' : '403 Forbidden';
    socket.end(`HTTP/1.1 ${status}\r\nConnection: close\r\n\r\n`, () => socket.destroy());
  });
  const listener = await listen({ host: LOOPBACK, port }, (socket) =>
    server.emit('connection', socket),
  );
  return { address: `http://${LOOPBACK}:${listener.port}/${token}/`, close: listener.close };
}

/** The path that follows the token, if the request may come in. */
function admit({ url = '', headers }: IncomingMessage, token: string): string | undefined {
  const { host = '', origin = `http://${host}` } = headers;
  if (!OWN_HOST.test(host) || origin !== `http://${host}`) return undefined;
  const prefix = Buffer.from(`/${token}/`);
  const given = Buffer.from(url).subarray(0, prefix.length);
  if (given.length !== prefix.length || !timingSafeEqual(given, prefix)) return undefined;
  return url.slice(prefix.length).split('?')[0];
}

/** The nonce is for the style sheets that the terminal makes. */
function contentPolicy({ headers }: IncomingMessage, nonce: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    `connect-src ws://${headers.host}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
}

function refuse(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, {
    ...HEADERS,
    'Content-Type': 'text/plain; charset=utf-8',
    'Content-Security-Policy': "default-src 'none'",
    Connection: 'close',
  });
  response.end(`${text}\n`);
}

/** This code lies at different depths in the command, in the library and as source. */
function pageFolder(): string {
  const file = fileURLToPath(import.meta.url);
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    const page = join(folder, 'dist', 'view');
    if (existsSync(page)) return page;
  }
  throw new Error('the package has no dist/view; build it again');
}
