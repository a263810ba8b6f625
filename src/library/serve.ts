import { z } from 'zod';
import { DEFAULT_HISTORY_LIMIT } from '../debug/history/history.js';
import { pace } from '../debug/pace.js';
import { GdbServer } from '../gdb/server.js';
import { listen } from '../host/listen.js';
import { NO_LOG } from '../host/log.js';
import { parseSpeed } from '../host/words.js';
import { check, integer, options } from './arguments.js';
import type { Bench } from './bench.js';
import type { ServeOptions, Server } from './types.js';

const SERVE_OPTIONS = options({
  port: integer(0, 0xffff),
  // An empty host would mean every address.
  host: z.string().regex(/\S/, "expected an address, such as '127.0.0.1'"),
  speed: z.union([z.number(), z.literal('max')], "expected a multiple of real time, or 'max'"),
});

/** Hands the board to gdb until the server is closed. */
export async function serve(bench: Bench, given: ServeOptions): Promise<Server> {
  check('options', SERVE_OPTIONS, given);
  const { port = 3333, host = '127.0.0.1' } = given;
  const speed = parseSpeed(String(given.speed ?? 1));
  bench.act(() => bench.requireIdle('start a server'));

  const { target } = bench;
  const pacer = pace(target, speed);
  const gdb = new GdbServer(target, pacer, NO_LOG);
  const print = (text: string): void => void gdb.print(Buffer.from(`${text}\n`));
  const undo = [
    target.reports.noticed.on(({ level, text }) => {
      print(level === 'warn' ? `warning: ${text}` : text);
    }),
    target.board.deviceFailed.on(({ message }) => print(message)),
    bench.closing.on(() => close()),
    () => {
      pacer.close();
      // Now, and not when its socket has closed, by when a run may have begun.
      if (gdb.controller !== undefined) gdb.release(gdb.controller);
      target.control.interrupt();
      target.history.limit = 0;
      bench.driver = undefined;
    },
  ];
  const close = (): void => undo.splice(0).forEach((step) => step());
  bench.driver = 'server';
  target.history.limit = DEFAULT_HISTORY_LIMIT;

  try {
    const listener = await listen({ host, port }, (socket) => gdb.accept(socket, socket));
    undo.unshift(() => listener.close());
    // The board may have been closed meanwhile.
    return bench.act(() => ({ port: listener.port, close }));
  } catch (error) {
    close();
    throw error;
  }
}
