import type { Readable, Writable } from 'node:stream';
import { RTT_SYMBOL } from '../debug/rtt/rtt.js';
import type { Target } from '../debug/target.js';
import type { Log } from '../host/log.js';
import type { Pacer } from '../host/pacer.js';
import { Emitter } from '../sim/emitter.js';
import { Session } from './session.js';
import { Symbols } from './symbols.js';
import { Threads } from './threads.js';

const MAX_CONNECTIONS = 32;

/** Several clients on one chip. One controls it; the others look on, and may write memory. */
export class GdbServer {
  readonly threads: Threads;
  readonly symbols: Symbols;
  /** Fires with a client's number, counted from 1, when it has gone. */
  readonly clientLeft = new Emitter<number>();
  /** The client that controls the chip whenever no SWD probe does. */
  private holder: Session | undefined;
  /** A connection counts from its first packet, so that a check for an open port disturbs nothing. */
  private readonly clients = new Map<Session, number>();
  private arrivals = 0;
  private connections = 0;

  constructor(
    readonly target: Target,
    readonly pacer: Pacer,
    readonly log: Log,
  ) {
    this.symbols = new Symbols(target.firmware);
    this.threads = new Threads(target, this.symbols, () => this.controller?.nonStop ?? false);
    this.symbols.follow(RTT_SYMBOL, (address) => (target.rtt.symbolAddress = address));
    target.control.stopped.on((stop) => {
      for (const session of this.clients.keys()) session.stopped(stop);
    });
    pacer.failed.on((error) => this.abandonRun(error));
  }

  get controller(): Session | undefined {
    return this.target.control.lent ? undefined : this.holder;
  }

  /** Why a client cannot have control. */
  get refusal(): string {
    return this.target.control.lent
      ? 'a probe on the SWD port controls the chip; this client can only read and write memory until the probe leaves'
      : 'another client controls the chip; this one can only read and write memory until that one leaves';
  }

  /** For a socket, give it as both streams. */
  accept(input: Readable, output: Writable): Session {
    const session = new Session(this, input, output);
    session.closing.on(() => this.connections--);
    if (++this.connections > MAX_CONNECTIONS) {
      this.log.write('warn', `refused a connection: ${MAX_CONNECTIONS} are open already`);
      session.connection.abort();
    }
    return session;
  }

  /** Logs an error that is a fault of the server's own, and gives one line for the client. */
  reportBug(error: unknown): string {
    const line = `internal error: ${String(error).split('\n')[0]}`;
    this.log.write(
      'error',
      `internal error: ${error instanceof Error ? error.stack : String(error)}`,
    );
    return `${line}; please report it`;
  }

  /** Ends a run that has thrown. The chip stays there to be looked at. */
  abandonRun(error: unknown): void {
    const advice = 'The chip may be in mid-instruction; reset it before going on.';
    this.print(Buffer.from(`${this.reportBug(error)}\n${advice}\n`));
    this.target.control.abandon();
  }

  /** Shows text in the controlling client's console. False if it cannot be shown there now. */
  print(bytes: Uint8Array): boolean {
    return this.controller?.print(bytes) ?? false;
  }

  greet(session: Session): void {
    if (this.clients.has(session)) return;
    this.clients.set(session, ++this.arrivals);
    const other = this.target.control.lent ? 'the SWD probe' : 'another';
    const role = this.claim(session) ? '' : `, to look on: ${other} controls the chip`;
    this.log.write('info', `client ${this.arrivals} connected${role}`);
  }

  /** Gives the session control unless another has it, and says whether it has it now. */
  claim(session: Session): boolean {
    if (this.target.control.lent) return false;
    this.holder ??= session;
    return this.holder === session;
  }

  /** Ends the session's control, if it has it, and takes away all that it has set. */
  release(session: Session): void {
    if (this.holder !== session) return;
    this.holder = undefined;
    const { control, loader } = this.target;
    if (control.lent) return;
    control.clear();
    loader.endDownload();
  }

  part(session: Session): void {
    const number = this.clients.get(session);
    if (number === undefined) return;
    this.clients.delete(session);
    this.release(session);
    this.log.write(
      'info',
      `client ${number} left; the core is ${this.target.control.running ? 'running' : 'halted'}`,
    );
    this.clientLeft.emit(number);
  }
}
