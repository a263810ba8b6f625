import type { Socket } from 'node:net';
import { isatty } from 'node:tty';
import { InputError } from '../../formats/input-error.js';
import type { GdbServer } from '../../gdb/server.js';
import { findGdb, GDB_NAMES } from '../../host/find-gdb.js';
import { LineCursor } from '../../host/line-cursor.js';
import { addSymbolFile } from '../../host/gdb-words.js';
import { DEFAULT_HOST, DEFAULT_PORT, listen, parsePort } from '../../host/listen.js';
import { announce, createLog } from '../../host/log.js';
import { shellWord } from '../../host/shell-word.js';
import { withMachine } from '../../machine/create.js';
import type { Machine } from '../../machine/machine.js';
import type { MachineOptions } from '../../machine/options.js';
import { openView } from '../../view/open.js';
import {
  type Arguments,
  defaulted,
  defineCommand,
  type Options,
  switched,
  valued,
} from '../command.js';
import { ExitCode, KEYBOARD_SIGNALS, untilSignal } from '../exit.js';
import {
  DEBUGGER_FLAGS,
  IMAGE_HELP,
  MACHINE_FLAGS,
  machineOptions,
  SPEED,
  VIEW,
} from '../flags.js';
import { standardStreams, writeStderr } from '../stdio.js';

const FLAGS = {
  port: valued('N', 'The TCP port for gdb; 0 picks a free one', parsePort, `${DEFAULT_PORT}`),
  host: defaulted(DEFAULT_HOST, valued('ADDRESS', 'The address of every listener', parseHost)),
  stdio: switched('Talk to gdb on standard input and output'),
  run: switched('Start running, without waiting for a debugger'),
  once: switched('Exit when the first client leaves'),
  speed: defaulted('1', SPEED),
  view: VIEW,
  ...DEBUGGER_FLAGS,
  ...MACHINE_FLAGS,
  swd: valued(
    'PORT',
    "A TCP port for the SWD pins, in OpenOCD's remote_bitbang protocol",
    parsePort,
  ),
};

export const SERVE = defineCommand({
  name: 'serve',
  summary: 'Start the GDB server',
  positional: { usage: '[images..]', describe: `${IMAGE_HELP}; without one, use gdb's "load"` },
  flags: FLAGS,
  examples: [
    ['serve app.elf', 'Wait at reset; in gdb, "target extended-remote :3333"'],
    ['serve --watchpoints 4 --uart tcp:4444', 'With more comparators, and the UART on a port'],
    ['serve --stdio app.elf', 'In gdb, after "target extended-remote |"'],
  ],
  run: serve,
});

async function serve(given: Options<typeof FLAGS>, typed: Arguments): Promise<number> {
  const { stdio, host, port = DEFAULT_PORT } = given;
  const options = { ...machineOptions(given), images: typed.positionals, args: typed.rest };
  if (stdio && given.port !== undefined)
    throw new InputError('--stdio uses no port; leave out one of --stdio and --port');
  // On Windows a server that gdb has started shares its console, so it gets gdb's Ctrl-C too.
  const signal = untilSignal(stdio && !isatty(0) ? KEYBOARD_SIGNALS : []);

  let server: GdbServer | undefined;
  // gdb reads a piped server's two streams apart, so log lines keep their place only as console
  // output. That cannot be at the trace level, where printing a line would log another.
  const logsToGdb = stdio && !given.logJson && given.logLevel !== 'trace';
  const cursor = new LineCursor();
  const writeLine = (line: string): void => {
    if (!(logsToGdb && server?.print(line))) writeStderr(line);
  };
  const log = createLog(given, writeLine, cursor);
  if (host !== DEFAULT_HOST) {
    const risk = `whoever can reach ${host} controls the simulator and its files`;
    log.warn(`the protocol has no login: ${risk}`);
  }

  // The port comes first: if another server has it, that one's --vcd and the like must stay whole.
  const early: Socket[] = [];
  const accept = (socket: Socket): unknown => server?.accept(socket, socket) ?? early.push(socket);
  const listener = stdio ? undefined : await listen({ host, port }, accept);
  const view = await openView(given.view);
  const created = (machine: Machine): unknown => view?.attach(machine);
  // gdb shows what a piped server writes to standard error, so nothing is lost either way.
  const streams = stdio
    ? { output: (bytes: Uint8Array) => server?.print(bytes) || process.stderr.write(bytes) }
    : standardStreams();
  const gdbModule = await import('../../gdb/server.js');
  await withMachine(options, { log, cursor, created, ...streams }, async (machine) => {
    const { control, reports } = machine.target;
    // This listener comes ahead of the server's, so that its lines go ahead of the stop reply.
    control.stopped.on((stop) => {
      if (stop.reason === 'exit') log.info(`the firmware exited with code ${stop.code}`);
      if (stop.reason !== 'bkpt') return;
      const { place, callers } = reports.whereabouts();
      log.info(`halted by a BKPT at ${place}${callers}`);
    });
    const gdb = (server = new gdbModule.GdbServer(machine, { showNotices: !stdio }));
    const finished = new Promise((resolve) => {
      if (stdio) gdb.accept(process.stdin, process.stdout).closing.on(resolve);
      else if (given.once) gdb.clients.endWith('first');
      gdb.clients.finished.on(resolve);
    });
    view?.start(gdb);
    if (listener !== undefined) {
      machine.onClose(() => listener.close());
      sayHowToAttach(machine, options, listener.port);
      early.filter((socket) => !socket.destroyed).forEach(accept);
    }
    if (given.run) control.resume();
    await Promise.race([signal, finished]);
  });
  return ExitCode.Success;
}

/** An empty address would mean every address. */
function parseHost(text: string): string {
  if (text.trim() === '') throw new InputError(`give an address, such as ${DEFAULT_HOST}`);
  return text.trim();
}

function sayHowToAttach({ target, log }: Machine, options: MachineOptions, port: number): void {
  const { images = [], snapshot, host = DEFAULT_HOST } = options;
  const gdb = findGdb(process.env.PATH)?.name ?? GDB_NAMES[0];
  const [elf = 'FIRMWARE.elf', ...others] = target.firmware.images.map(({ name }) => name);
  const more = others.map((name) => ` -ex ${shellWord(addSymbolFile(name))}`).join('');
  const address = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const load = (images.at(0) ?? snapshot) === undefined ? ' -ex load' : '';
  // The problem matchers in tasks.json wait for both of these lines.
  announce(log, `Listening on port ${port} for gdb connections`, { port });
  announce(log, `  ${gdb} ${shellWord(elf)}${more} -ex "target extended-remote ${address}"${load}`);
}
