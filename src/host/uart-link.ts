import type { Board } from '../board/board.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';
import { OutputFile } from './files.js';
import { holdForFirstInput, InputReader } from './input-reader.js';
import { type Endpoint, parsePort } from './listen.js';
import { BufferedWriter } from './buffered-writer.js';
import type { Pacer } from './pacer.js';
import { serveStream } from './stream-port.js';

export type UartEnd =
  | { readonly kind: 'stdio' | 'raw' | 'pty' | 'none' }
  | { readonly kind: 'tcp'; readonly port: number }
  | { readonly kind: 'file'; readonly path: string };

export function parseUartEnd(text: string): UartEnd {
  if (text === 'stdio' || text === 'raw' || text === 'pty' || text === 'none')
    return { kind: text };
  if (text.startsWith('tcp:')) return { kind: 'tcp', port: parsePort(text.slice('tcp:'.length)) };
  if (/^file:./.test(text)) return { kind: 'file', path: text.slice('file:'.length) };
  throw new InputError(`${quote(text)} is not one of: stdio, raw, tcp:PORT, pty, file:PATH, none`);
}

/** The host's side of the terminal on the UART. */
export interface UartLink {
  readonly output: BufferedWriter;
  /** Whether bytes may yet come. */
  readonly expectsInput: boolean;
  readonly port?: number;
  close(): void;
}

export function fileLink(path: string): UartLink {
  const file = new OutputFile(path);
  return {
    output: new BufferedWriter((bytes) => file.write(bytes)),
    expectsInput: false,
    close: () => file.close(),
  };
}

/**
 * Shares the console with semihosting. Input is left unread until the firmware has set up the
 * UART, and for good once `claimed` says that the firmware reads it by semihosting.
 */
export function consoleLink(
  board: Board,
  pacer: Pacer,
  {
    input,
    output,
    claimed,
  }: { input: InputReader; output: BufferedWriter; claimed: () => boolean },
): UartLink {
  const { uart, sim } = board.chip;
  const check = (): void => {
    if (uart.setUpAt === undefined || sim.replaying) return;
    stopWatching();
    const release = pacer.hold();
    sim.interruptRun();
    queueMicrotask(() => {
      feed(board, input, claimed);
      if (claimed()) release();
      else holdForFirstInput(input, release);
    });
  };
  const watches = [uart.readinessChanged.on(check), sim.state.restored.on(check)];
  const stopWatching = (): void => watches.forEach((stop) => stop());
  input.changed.on(() => pacer.wake());
  return {
    output,
    get expectsInput() {
      return !claimed() && !input.exhausted && uart.setUpAt !== undefined;
    },
    close: () => {},
  };
}

/** Serves one client at a time: a new one takes the place of the old. */
export async function tcpLink(board: Board, pacer: Pacer, endpoint: Endpoint): Promise<UartLink> {
  const port = await serveStream(endpoint, pacer, {
    exclusive: true,
    feed: (input) => feed(board, input),
  });
  const output = new BufferedWriter((bytes) => port.write(bytes));
  return { output, expectsInput: true, port: port.port, close: () => port.close() };
}

/** `onLoss` is called when output begins to be dropped, because no program reads the device. */
export async function ptyLink(
  board: Board,
  pacer: Pacer,
  onLoss: (path: string) => void,
): Promise<UartLink & { readonly path: string }> {
  const { Pty } = await import('./pty.js');
  const pty: InstanceType<typeof Pty> = new Pty(pacer, () => onLoss(pty.path));
  feed(board, new InputReader(() => pty.input));
  const output = new BufferedWriter((bytes) => pty.write(bytes));
  return { output, expectsInput: true, path: pty.path, close: () => pty.close() };
}

/** Passes input to the terminal as it has room. Returns the function that ends this. */
function feed({ terminal }: Board, input: InputReader, claimed = (): boolean => false): () => void {
  const room = (): number | undefined => (claimed() ? undefined : terminal.room);
  return input.feed({ room, send: (bytes) => terminal.send(bytes) }, [terminal.drained]);
}
