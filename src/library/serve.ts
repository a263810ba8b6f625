import { z } from 'zod';
import { DEFAULT_HISTORY_LIMIT } from '../debug/history/history.js';
import { GdbServer } from '../gdb/server.js';
import { DEFAULT_HOST, DEFAULT_PORT, listen } from '../host/listen.js';
import { parseSpeed } from '../host/words.js';
import { check, integer, options } from '../machine/arguments.js';
import { openView } from '../view/open.js';
import type { MachineHandle } from './handle.js';
import type { ServeOptions, Server } from './types.js';

const SERVE_OPTIONS = options({
  port: integer(0, 0xffff),
  view: integer(0, 0xffff),
  // An empty host would mean every address.
  host: z.string().regex(/\S/, "expected an address, such as '127.0.0.1'"),
  speed: z.union([z.number(), z.literal('max')], "expected a multiple of real time, or 'max'"),
});

/** Hands the board to gdb until the server is closed. */
export async function serve(handle: MachineHandle, given: ServeOptions): Promise<Server> {
  check('options', SERVE_OPTIONS, given);
  const { port = DEFAULT_PORT, host = DEFAULT_HOST } = given;
  const speed = parseSpeed(String(given.speed ?? 1));
  handle.act(() => handle.requireIdle('start a server'));

  const { machine } = handle;
  const { target, pacer } = machine;
  const gdb = new GdbServer(machine, { showNotices: true });
  const undo = [
    machine.closing.on(() => close()),
    () => {
      gdb.close();
      target.control.interrupt();
      target.history.limit = 0;
      pacer.speed = Infinity;
      handle.serving = false;
    },
  ];
  const close = (): void => undo.splice(0).forEach((step) => step());
  handle.serving = true;
  pacer.speed = speed;
  target.history.limit = DEFAULT_HISTORY_LIMIT;

  try {
    const listener = await listen({ host, port }, (socket) => gdb.accept(socket, socket));
    undo.unshift(() => listener.close());
    const view = await openView(given.view);
    if (view !== undefined) undo.unshift(() => view.close());
    // The board may have been closed meanwhile.
    return handle.act(() => {
      view?.attach(machine);
      view?.start(gdb);
      return { port: listener.port, ...(view && { viewAddress: view.address }), close };
    });
  } catch (error) {
    close();
    throw error;
  }
}
