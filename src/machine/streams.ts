// Joins the firmware's console, UART and RTT to the host's streams, files and ports.
import { DEFAULT_ID } from '../debug/rtt/rtt.js';
import { InputError } from '../formats/input-error.js';
import { BufferedWriter, pacedWriter } from '../host/buffered-writer.js';
import { holdForFirstInput } from '../host/input-reader.js';
import { announce } from '../host/log.js';
import { consoleLink, fileLink, ptyLink, tcpLink, type UartLink } from '../host/uart-link.js';
import type { Machine } from './machine.js';
import type { MachineHost, MachineOptions } from './options.js';

const ALL_MEMORY = { address: 0, size: 2 ** 32, id: DEFAULT_ID };

export async function connectStreams(
  machine: Machine,
  options: MachineOptions,
  { output, cursor }: MachineHost,
): Promise<void> {
  if (output === undefined) return;
  const { pacer } = machine;
  const write = typeof output === 'function' ? output : pacedWriter(output, pacer);
  const stdout = new BufferedWriter((bytes) => {
    cursor?.wrote(bytes);
    write(bytes);
  });
  machine.console.added.on((bytes) => stdout.write(bytes));
  machine.flushing.on(() => stdout.flush());
  const link = await openUartLink(machine, options, stdout);
  if (link !== undefined) machine.attachUart(link);
}

async function openUartLink(
  machine: Machine,
  { uart = { kind: 'stdio' }, host }: MachineOptions,
  output: BufferedWriter,
): Promise<UartLink | undefined> {
  const { target, pacer, input, log } = machine;
  const claimed = (): boolean => machine.semihostingHasInput;
  if (uart.kind === 'stdio' || uart.kind === 'raw')
    return consoleLink(target.board, pacer, { input, output, claimed });
  if (uart.kind === 'file') return fileLink(uart.path);
  if (uart.kind === 'pty') return openPty(machine);
  if (uart.kind !== 'tcp' || host === undefined) return undefined;
  const link = await tcpLink(target.board, pacer, { host, port: uart.port });
  announce(log, `The UART is on TCP port ${link.port}`, { uartPort: link.port });
  return link;
}

async function openPty({ target, pacer, log }: Machine): Promise<UartLink> {
  const link = await ptyLink(target.board, pacer, (path) =>
    log.warn(`nothing reads ${path}, so the UART's output is dropped until something does`),
  );
  announce(log, `The UART is on ${link.path}`, { uartDevice: link.path });
  return link;
}

export async function connectRtt(machine: Machine, options: MachineOptions): Promise<void> {
  const { standalone, rtt: end = standalone ? 'none' : undefined } = options;
  if (standalone && end !== 'none')
    throw new InputError('RTT needs a debugger; leave out one of --rtt and --standalone');
  const { target, pacer, input, rttServers } = machine;
  const { rtt } = target;
  if (end === undefined) return;
  if (end === 'none') return rtt.configure({ automatic: false, started: false });
  if (typeof end === 'number') await rttServers?.start(end, 0);
  rtt.followSymbol();
  if (!rtt.settings.started) rtt.configure({ search: ALL_MEMORY, started: true });
  if (end !== 'stdio') return;
  (await import('./rtt/links.js')).feedChannel(machine, 0, input);
  // Time stands still meanwhile, so that piped input arrives at the same cycle in every run.
  holdForFirstInput(input, pacer.hold());
}
