import { statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { type Image, parseImage } from '../../formats/image.js';
import { GdbServer } from '../../gdb/server.js';
import { InputError } from '../../formats/input-error.js';
import { findGdb, GDB_NAMES } from '../../host/find-gdb.js';
import { type Endpoint, listen, parsePort } from '../../host/listen.js';
import { type Command, flag, isSet, switched, text, valued, type Values } from '../command.js';
import { ExitCode, untilSignal } from '../exit.js';
import { flagsOf, SERVE_FEATURES } from '../features/index.js';
import {
  COMPARATOR_FLAGS,
  DEFAULT_HOST,
  hostOf,
  IMAGE_HELP,
  imageFile,
  machineFlags,
} from '../flags.js';
import { StderrLog, writeStderr } from '../log.js';
import { type Console, type Machine, withMachine } from '../machine.js';
import { shellWord } from '../shell-word.js';

const DEFAULT_PORT = 3333;

export const command: Command = {
  positional: `${IMAGE_HELP}; without one, use gdb's "load"`,
  flags: {
    port: valued('N', 'The TCP port for gdb; 0 picks a free one', `${DEFAULT_PORT}`),
    host: valued('ADDRESS', 'The address of every listener', DEFAULT_HOST),
    stdio: switched('Talk to gdb on standard input and output'),
    run: switched('Start running, without waiting for a debugger'),
    once: switched('Exit when the first client leaves'),
    ...COMPARATOR_FLAGS,
    ...machineFlags('1'),
    ...flagsOf(SERVE_FEATURES),
  },
  examples: [
    ['serve app.elf', 'Wait at reset; in gdb, "target extended-remote :3333"'],
    ['serve --watchpoints 4 --uart tcp:4444', 'With more comparators, and the UART on a port'],
    ['serve --stdio app.elf', 'In gdb, after "target extended-remote |"'],
  ],
  run: serve,
};

async function serve(values: Values): Promise<number> {
  const stdio = isSet(values, 'stdio');
  let server: GdbServer | undefined;
  // gdb reads a piped server's two streams apart, so lines keep their place only as console output.
  // Printing is itself traced.
  const log: StderrLog = new StderrLog(values, (line) => {
    const inOrder = stdio && !log.json && !log.shows('trace');
    if (!(inOrder && server?.print(Buffer.from(line)))) writeStderr(line);
  });
  const signal = untilSignal();
  const host = hostOf(values);
  const port = flag(values, 'port', parsePort) ?? DEFAULT_PORT;
  if (stdio && text(values, 'port') !== undefined)
    throw new InputError('--stdio uses no port; leave out one of --stdio and --port');
  if (host !== DEFAULT_HOST) {
    log.write(
      'warn',
      `the protocol has no login: whoever can reach ${host} controls the simulator and its files`,
    );
  }

  // The port comes first: if another server has it, that one's --vcd and the like must stay whole.
  const early: Socket[] = [];
  const accept = (socket: Socket): unknown => server?.accept(socket, socket) ?? early.push(socket);
  const listener = stdio ? undefined : await listen({ host, port }, accept);
  // gdb shows what a piped server writes to standard error, so nothing is lost either way.
  const gdbConsole: Console = {
    open: () => undefined,
    write: (bytes) => server?.print(bytes) || process.stderr.write(bytes),
  };
  const setting = { log, console: stdio ? gdbConsole : undefined, features: SERVE_FEATURES };
  await withMachine(values, setting, async (machine) => {
    const { target, pacer } = machine;
    target.loader.reread = () => rereadImage(values);
    target.control.stopped.on((stop) => {
      if (stop.reason === 'exit') log.write('info', `the firmware exited with code ${stop.code}`);
      if (stop.reason === 'bkpt')
        log.write('info', `halted by a BKPT at ${target.firmware.describe(target.probe.pc)}`);
    });
    // Only now, so that those lines go ahead of the stop reply.
    const gdb = (server = new GdbServer(target, pacer, log));
    const finished = stdio ? serveStdio(gdb) : firstClientLeft(gdb, isSet(values, 'once'));
    if (listener !== undefined) {
      machine.onClose(() => listener.close());
      announce(gdb, machine, { host, port: listener.port }, values, log);
      early.filter((socket) => !socket.destroyed).forEach(accept);
    }
    if (isSet(values, 'run')) target.control.resume();
    await Promise.race([signal, finished]);
  });
  return ExitCode.Success;
}

/** The image file as it is now. One that has gone, is half written or is a pipe gives nothing. */
function rereadImage(values: Values): Image | undefined {
  const path = text(values, 'image');
  try {
    const file = path !== undefined && statSync(path).isFile() ? imageFile(values) : undefined;
    return file && parseImage(file.bytes, file);
  } catch {
    return undefined;
  }
}

function serveStdio(server: GdbServer): Promise<void> {
  return new Promise((resolve) => server.accept(process.stdin, process.stdout).closing.on(resolve));
}

function firstClientLeft(server: GdbServer, once: boolean): Promise<void> {
  return new Promise((resolve) =>
    server.clientLeft.on((number) => once && number === 1 && resolve()),
  );
}

/** Passes notices on to gdb's console, and says how to attach. */
function announce(
  server: GdbServer,
  machine: Machine,
  endpoint: Endpoint,
  values: Values,
  log: StderrLog,
): void {
  const { reports, firmware } = machine.target;
  reports.noticed.on(({ level, text }) =>
    server.print(Buffer.from(`${level === 'warn' ? 'warning: ' : ''}${text}\n`)),
  );

  const { port } = endpoint;
  const image = text(values, 'image');
  const gdb = findGdb(process.env.PATH)?.name ?? GDB_NAMES[0];
  const elf = firmware.image?.format === 'elf' && image !== undefined ? image : 'FIRMWARE.elf';
  const host = endpoint.host.includes(':') ? `[${endpoint.host}]` : endpoint.host;
  const load = (image ?? text(values, 'snapshot')) === undefined ? ' -ex load' : '';
  // The problem matchers in tasks.json wait for both of these lines.
  log.announce(`Listening on port ${port} for gdb connections`, { port });
  log.announce(`  ${gdb} ${shellWord(elf)} -ex "target extended-remote ${host}:${port}"${load}`);
}
