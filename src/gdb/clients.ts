import type { Stop } from '../debug/stop.js';
import { InputError } from '../formats/input-error.js';
import type { Log } from '../host/log.js';
import { Emitter } from '../sim/emitter.js';
import type { ClientConsole } from './client-console.js';
import type { DebugTarget } from './target.js';

interface Client {
  readonly client: { readonly nonStop: boolean };
  readonly outsideMove: { readonly unseen: boolean };
  readonly console: ClientConsole;
  readonly connection: { abort(): void };
  stopped(stop: Stop): void;
}

/** The clients of one chip. One controls it. The others are secondary: they may use its memory. */
export class Clients {
  /** Fires when a client has gone that the server was to end with. */
  readonly finished = new Emitter();
  /** The numbers of those clients, counted from 1. */
  private readonly endsWith = new Set<number | undefined>();
  /** The client that controls the chip whenever no SWD probe does. */
  private holder: Client | undefined;
  /** A connection counts from its first packet, so that a check for an open port disturbs nothing. */
  private readonly numbers = new Map<Client, number>();
  private arrivals = 0;

  constructor(
    private readonly target: Pick<DebugTarget, 'control' | 'loader'>,
    private readonly log: Log,
  ) {}

  get controller(): Client | undefined {
    return this.probeAttached ? undefined : this.holder;
  }

  /** Gives the client's number. Adding it again does nothing. */
  add(client: Client): number {
    const known = this.numbers.get(client);
    if (known !== undefined) return known;
    this.numbers.set(client, ++this.arrivals);
    const other = this.probeAttached ? 'the SWD probe' : 'another';
    const role = this.claim(client) ? '' : `, to look on: ${other} controls the chip`;
    this.log.info(`client ${this.arrivals} connected${role}`);
    return this.arrivals;
  }

  remove(client: Client): void {
    const number = this.numbers.get(client);
    if (number === undefined) return;
    this.numbers.delete(client);
    this.release(client);
    const core = this.target.control.running ? 'running' : 'halted';
    this.log.info(`client ${number} left; the core is ${core}`);
    if (this.endsWith.delete(number)) this.finished.emit();
  }

  endWith(client: Client | 'first'): void {
    this.endsWith.add(client === 'first' ? 1 : this.numbers.get(client));
  }

  /**
   * Puts a client in the place of the one that controls the chip, such as a gdb that an editor has
   * left behind. The server lives on for it. True if there was one to disconnect.
   */
  takeControl(client: Client): boolean {
    const { controller } = this;
    const displaces = controller !== undefined && controller !== client;
    if (displaces) {
      const [from, to] = [this.numbers.get(controller), this.numbers.get(client)];
      this.log.info(`client ${to} takes the chip from client ${from}`);
      if (this.endsWith.delete(from)) this.endWith(client);
      controller.connection.abort();
    }
    this.requireControl(client);
    // As at connecting: the client believes that the core is halted.
    if (displaces) this.target.control.interrupt();
    return displaces;
  }

  /** Gives the client control unless another has it, and says whether it has it now. */
  claim(client: Client): boolean {
    if (this.probeAttached) return false;
    this.holder ??= client;
    return this.holder === client;
  }

  requireControl(client: Client): void {
    if (this.claim(client)) return;
    const limit = 'can only read and write memory until';
    throw new InputError(
      this.probeAttached
        ? `a probe on the SWD port controls the chip; this client ${limit} the probe leaves`
        : `another client controls the chip; this one ${limit} that one leaves; "monitor take-control" disconnects it`,
    );
  }

  /** Ends the client's control, if it has it, and takes away all that it has set. */
  release(client: Client): void {
    if (this.holder !== client) return;
    this.holder = undefined;
    if (this.probeAttached) return;
    this.target.control.clear();
    this.target.loader.endDownload();
  }

  stopped(stop: Stop): void {
    for (const client of this.numbers.keys()) client.stopped(stop);
  }

  private get probeAttached(): boolean {
    return this.target.control.state === 'external';
  }
}
