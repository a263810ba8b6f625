import type { Readable, Writable } from 'node:stream';
import { RTT_SYMBOL } from '../debug/rtt/rtt.js';
import type { Log } from '../host/log.js';
import { KERNEL_SYMBOLS } from '../program/rtos/kernels.js';
import { Clients } from './clients.js';
import { Session, type SessionHost } from './session.js';
import { Symbols } from './symbols.js';
import type { ServedMachine } from './target.js';
import { Threads } from './threads.js';

const MAX_CONNECTIONS = 32;
/** These notices answer a request that has no room for text, so they wait for the next resume. */
const KEPT_TOPICS = ['image', 'breakpoint', 'rtos'];

interface ServerOptions {
  /** Whether warnings and faults are shown in gdb's console, as well as logged. */
  readonly showNotices?: boolean;
  /** Leaves out the news that a client has come or gone, unless the log is more detailed than that. */
  readonly quiet?: boolean;
}

/** Serves a machine to any number of gdb clients, over streams that the caller accepts. */
export class GdbServer implements SessionHost {
  readonly clients: Clients;
  readonly threads: Threads;
  readonly symbols: Symbols;
  readonly log: Log;
  private readonly sessions = new Set<Session>();
  private readonly removers: (() => void)[];

  constructor(
    readonly machine: ServedMachine,
    { showNotices, quiet }: ServerOptions = {},
  ) {
    const { target, pacer, notices, log } = machine;
    const level = quiet && log.level === 'info' ? 'warn' : log.level;
    this.log = log.child({ layer: 'gdb' }, { level });
    const clients = (this.clients = new Clients(target, this.log));
    this.symbols = new Symbols();
    for (const names of KERNEL_SYMBOLS) this.symbols.want(...names);
    this.threads = new Threads(target, () => clients.controller?.client.nonStop ?? false);
    this.threads.incomplete.on((text) => notices.emit({ level: 'warn', topic: 'rtos', text }));
    this.symbols.follow(RTT_SYMBOL, (address) => target.rtt.useSymbolAt(address));
    this.removers = [
      // Once the clients have gone, another program may be loaded that they know nothing of.
      target.firmware.tasks.useSymbols((name) =>
        this.sessions.size > 0 ? this.symbols.address(name) : undefined,
      ),
      target.control.stopped.on((stop) => clients.stopped(stop)),
      pacer.failed.on((error) => this.abandonRun(error)),
      target.control.resuming.on(() => target.loaded.warnIfStale()),
      notices.on(({ level, topic, text }) => {
        const line = `${level === 'warn' ? 'warning: ' : ''}${text}\n`;
        if (!showNotices || this.print(line)) return;
        if (KEPT_TOPICS.includes(topic)) clients.controller?.console.printLater(line);
      }),
    ];
  }

  /** For a socket, give it as both streams. */
  accept(input: Readable, output: Writable): Session {
    const session = new Session(this, input, output);
    session.closing.on(() => this.sessions.delete(session));
    if (this.sessions.add(session).size > MAX_CONNECTIONS) {
      this.log.warn(`refused a connection: ${MAX_CONNECTIONS} are open already`);
      session.connection.abort();
    }
    return session;
  }

  /** Drops every client, with all that it has set, and lets go of the machine. */
  close(): void {
    for (const session of this.sessions) session.connection.abort();
    for (const remove of this.removers) remove();
  }

  reportBug(error: unknown): string {
    this.log.error(`internal error: ${error instanceof Error ? error.stack : String(error)}`);
    return `internal error: ${String(error).split('\n')[0]}; please report it`;
  }

  abandonRun(error: unknown): void {
    const advice = 'The chip may be in mid-instruction; reset it before going on.';
    this.print(`${this.reportBug(error)}\n${advice}\n`);
    this.machine.target.control.abandon();
  }

  /** Shows text in the controlling client's console. False if it cannot be shown there now. */
  print(text: Uint8Array | string): boolean {
    return this.clients.controller?.console.print(text) ?? false;
  }
}
