// A server inside the test's own process, for tests that look into it or make it fail.
import type { Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { Board } from '../../src/board/board.js';
import { GdbServer } from '../../src/gdb/server.js';
import { listen } from '../../src/host/listen.js';
import { createLog } from '../../src/host/log.js';
import { Machine } from '../../src/machine/machine.js';
import { LAB } from './lab.js';

/** `errors` gathers what is logged at that level. `prepare` sees each socket first. */
export async function serveInProcess(prepare: (socket: Socket) => void = () => {}) {
  const errors: string[] = [];
  const log = createLog({ logLevel: 'error' }, (line) => errors.push(line.replace('error: ', '')));
  const machine = new Machine(new Board());
  const { target, pacer } = machine;
  target.history.limit = 64 << 20;
  machine.load({ images: [LAB] });
  const server = new GdbServer({ ...machine, log });
  const listener = await listen({ host: '127.0.0.1', port: 0 }, (socket) => {
    prepare(socket);
    server.accept(socket, socket);
  });
  onTestFinished(() => {
    listener.close();
    pacer.close();
  });
  return { machine, target, server, errors, port: listener.port };
}
