// A server inside the test's own process, for tests that look into it or make it fail.
import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { Board } from '../../src/board/board.js';
import { pace } from '../../src/debug/pace.js';
import { Target } from '../../src/debug/target.js';
import { parseImage } from '../../src/formats/image.js';
import { GdbServer } from '../../src/gdb/server.js';
import { listen } from '../../src/host/listen.js';
import type { Log } from '../../src/host/log.js';
import { LAB } from './lab.js';

/** `errors` gathers what is logged at that level. `prepare` sees each socket first. */
export async function serveInProcess(prepare: (socket: Socket) => void = () => {}) {
  const target = new Target(new Board());
  target.history.limit = 64 << 20;
  target.loader.load(parseImage(readFileSync(LAB), { name: LAB }));
  const pacer = pace(target, Infinity);
  const errors: string[] = [];
  const log: Log = {
    shows: () => false,
    write: (level, message) => void (level === 'error' && errors.push(message)),
  };
  const server = new GdbServer(target, pacer, log);
  const listener = await listen({ host: '127.0.0.1', port: 0 }, (socket) => {
    prepare(socket);
    server.accept(socket, socket);
  });
  onTestFinished(() => {
    listener.close();
    pacer.close();
  });
  return { target, server, errors, port: listener.port };
}
