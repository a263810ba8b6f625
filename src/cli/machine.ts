import type { Readable } from 'node:stream';
import { Board } from '../board/board.js';
import { pace } from '../debug/pace.js';
import { Target } from '../debug/target.js';
import { parseDuration } from '../formats/quantity.js';
import { RootFolder } from '../host/folder.js';
import { Inlet } from '../host/inlet.js';
import { Batch, pacedWriter } from '../host/outlet.js';
import type { Pacer } from '../host/pacer.js';
import { consoleLink, fileLink, parseUartEnd, tcpLink, type UartLink } from '../host/uart-link.js';
import { parseSpeed } from '../host/words.js';
import { Emitter } from '../sim/emitter.js';
import { flag, type Values } from './command.js';
import type { Feature } from './features/feature.js';
import { boardOptions, hostOf } from './flags.js';
import { checkImage, loadImage } from './load.js';
import type { StderrLog } from './log.js';
import { outputPath } from './outputs.js';
import { openStdin } from './stdin.js';

/** A board with its firmware loaded and its streams and files attached. It is halted to begin with. */
export interface Machine {
  readonly target: Target;
  readonly pacer: Pacer;
  readonly uart: UartLink | undefined;
  /** The firmware's console. */
  readonly output: Pick<Batch, 'write' | 'flush'>;
  /** Fires in mid-run with what is written to `output`. The UART's bytes are not among it. */
  readonly printed: Emitter<Uint8Array>;
  readonly input: Inlet;
  /** Passes on what the UART has yet to send, for when the firmware will run no further. */
  drainUart(): void;
  /** Registers something to finish at the end, ahead of all that was registered before it. */
  onClose(closer: () => void): void;
}

/** Where the firmware's console is, if it is not on the standard streams. */
export interface Console {
  readonly open: () => Readable | undefined;
  readonly write: (bytes: Uint8Array) => void;
}

interface Setting {
  readonly log: StderrLog;
  readonly console?: Console;
  readonly features: readonly Feature[];
  /** The topics of notices that the caller reports in its own way. */
  readonly unlogged?: readonly string[];
}

/** Turns the flags into a machine, and finishes its files when `use` is done, however that ends. */
export async function withMachine<Result>(
  values: Values,
  setting: Setting,
  use: (machine: Machine) => Promise<Result>,
): Promise<Result> {
  const closers: (() => void)[] = [];
  try {
    return await use(await assemble(values, setting, (closer) => closers.push(closer)));
  } finally {
    closeAll(closers);
  }
}

/** One that fails, as on a full disk, does not keep the others from finishing. */
export function closeAll(closers: (() => void)[]): void {
  try {
    closers.pop()?.();
  } finally {
    if (closers.length > 0) closeAll(closers);
  }
}

/** Refuses bad flags at once, for a command that would otherwise meet them in many machines. */
export async function checkMachineFlags(values: Values): Promise<void> {
  flag(values, 'speed', parseSpeed);
  flag(values, 'uart', parseUartEnd);
  flag(values, 'semihosting-root', (path) => new RootFolder(path));
  flag(values, 'timeout', (time) => parseDuration(time, 1));
  await boardOptions(values);
  checkImage(values);
}

async function assemble(
  values: Values,
  { log, console, features, unlogged = [] }: Setting,
  onClose: Machine['onClose'],
): Promise<Machine> {
  const speed = flag(values, 'speed', parseSpeed) ?? Infinity;
  const uartEnd = flag(values, 'uart', parseUartEnd) ?? { kind: 'stdio' };
  const folder = flag(values, 'semihosting-root', (path) => new RootFolder(path));
  const board = new Board(await boardOptions(values));
  const { sim } = board.chip;

  const input = new Inlet(console?.open ?? openStdin);
  let claimed = false;
  const readConsole = (limit: number): Uint8Array | undefined => {
    claimed = true;
    return input.take(limit);
  };
  const target = new Target(board, { folder, readConsole });
  const { control, semihosting, reports } = target;
  const pacer = pace(target, speed);
  input.changed.on(() => {
    control.inputArrived();
    pacer.wake();
  });
  const screen = new Batch(console?.write ?? pacedWriter(process.stdout, pacer));
  const printed = new Emitter<Uint8Array>();
  printed.on((bytes) => screen.write(bytes));
  const output: Machine['output'] = {
    write: (bytes) => printed.emit(bytes),
    flush: () => screen.flush(),
  };
  semihosting.output.on((bytes) => output.write(bytes));
  reports.noticed.on(({ level, topic, text }) => {
    if (!unlogged.includes(topic)) log.write(level, text, { topic });
  });
  loadImage(values, target, log);

  let uart: UartLink | undefined;
  if (uartEnd.kind === 'stdio')
    uart = consoleLink(board, pacer, { input, output: screen, claimed: () => claimed });
  if (uartEnd.kind === 'file') uart = fileLink(outputPath(values, uartEnd.path));
  if (uartEnd.kind === 'tcp') {
    uart = await tcpLink(board, pacer, {
      host: hostOf(values),
      port: uartEnd.port,
    });
    log.announce(`The UART is on TCP port ${uart.port}`, { uartPort: uart.port });
  }
  onClose(() => uart?.close());
  board.terminal.output.on((byte) => sim.replaying || uart?.output.write(Uint8Array.of(byte)));

  let drainedAt = -1;
  const drainUart = (): void => {
    if (drainedAt !== sim.now) uart?.output.write(Uint8Array.from(board.terminal.outputInFlight));
    drainedAt = sim.now;
  };
  const flush = (): void => {
    output.flush();
    uart?.output.flush();
  };
  log.beforeLine = flush;
  control.stopped.on(({ reason }) => {
    if (reason === 'exit') drainUart();
    flush();
  });

  const machine = { target, pacer, uart, output, printed, input, drainUart, onClose };
  for (const feature of features) await feature.attach(values, machine, log);
  onClose(() => {
    pacer.close();
    semihosting.reset();
    flush();
  });
  return machine;
}
