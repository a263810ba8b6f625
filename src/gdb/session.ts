import type { Readable, Writable } from 'node:stream';
import type { MonitorClient } from '../debug/monitor-client.js';
import type { ResumeAction, Stop } from '../debug/stop.js';
import { InputError } from '../formats/input-error.js';
import { isLocal } from '../host/listen.js';
import type { Log } from '../host/log.js';
import { Emitter } from '../sim/emitter.js';
import { ClientConsole } from './client-console.js';
import type { Clients } from './clients.js';
import { afterStep } from './conditions.js';
import { Connection, type Peer, printable } from './connection.js';
import { PacketError } from './fields.js';
import { hexByte, PACKET_SIZE } from './framing.js';
import { IgnoredBreakpoint } from './ignored-breakpoint.js';
import { LateInterrupt } from './late-interrupt.js';
import { OutsideMove } from './outside-move.js';
import type { ClientState, PacketContext } from './packets/handler.js';
import { answer } from './packets/index.js';
import { ReverseSteps } from './reverse-steps.js';
import { Signal, stopReply } from './stop-reply.js';
import type { Symbols } from './symbols.js';
import type { DebugTarget, ServedMachine } from './target.js';
import type { Threads } from './threads.js';

/** A step that ends within this many cycles is answered before the event loop turns. */
const PROMPT_CYCLES = 4096;
const LISTS_THREADS = /^(qXfer:threads:|qfThreadInfo)/;

const NON_STOP_WARNING =
  'gdb may hang when it goes forwards again after going backwards in non-stop mode; use "set non-stop off"';

/** What the sessions of one server share. */
export interface SessionHost extends Pick<PacketContext, 'threads' | 'symbols' | 'log'> {
  readonly machine: ServedMachine;
  readonly clients: Clients;
  /** Logs an error that is a fault of the server's own, and gives one line for the client. */
  reportBug(error: unknown): string;
  /** Ends a run that has thrown. The chip stays there to be looked at. */
  abandonRun(error: unknown): void;
}

/** One client: it passes each packet to its handler, and tells the client when the chip stops. */
export class Session implements Peer, PacketContext {
  readonly connection: Connection;
  readonly target: DebugTarget;
  readonly threads: Threads;
  readonly symbols: Symbols;
  readonly outsideMove: OutsideMove;
  readonly console: ClientConsole;
  readonly closing = new Emitter();
  readonly client: ClientState = {
    features: new Set(),
    kind: 'gdb',
    extended: false,
    nonStop: false,
    program: 'attached',
    selectedThread: undefined,
    waiting: false,
    notified: false,
  };
  log: Log;

  private readonly asMonitorClient: MonitorClient;
  private readonly lateInterrupt = new LateInterrupt();
  private readonly reverseSteps = new ReverseSteps((text) => this.warnLater(text));
  private readonly ignoredBreakpoint = new IgnoredBreakpoint();
  private stopSignal: Signal | undefined;
  private warnedOfNonStop = false;

  constructor(
    private readonly server: SessionHost,
    input: Readable,
    output: Writable,
  ) {
    ({ threads: this.threads, symbols: this.symbols, log: this.log } = server);
    this.target = server.machine.target;
    this.connection = new Connection(input, output, this, server.log);
    this.console = new ClientConsole(this.client, this.connection, server.machine.pacer);
    this.outsideMove = new OutsideMove(this.target, this.threads);
    this.asMonitorClient = {
      local: isLocal(input),
      requireControl: () => this.requireControl(),
      debugger: {
        takeControl: () => server.clients.takeControl(this),
        endServerOnLeaving: () => server.clients.endWith(this),
        stepBackByLine: () => this.reverseSteps.byLine(),
      },
    };
    const { history, control } = this.target;
    this.closing.on(control.travelling.on(() => this.inControl && this.outsideMove.begin()));
    this.closing.on(
      history.noticed.on((text) => this.inControl && !this.client.waiting && this.warnLater(text)),
    );
  }

  get inControl(): boolean {
    return this.server.clients.controller === this;
  }

  claimControl(): boolean {
    return this.server.clients.claim(this);
  }

  requireControl(): void {
    this.server.clients.requireControl(this);
  }

  releaseControl(): void {
    this.server.clients.release(this);
  }

  packet(body: string): void {
    const { server } = this;
    if (this.log === server.log) this.log = server.log.child({ client: server.clients.add(this) });
    if (LISTS_THREADS.test(body)) this.lateInterrupt.threadsListed();
    let reply: string | undefined;
    try {
      reply = answer(this, body);
    } catch (error) {
      if (error instanceof InputError) this.log.warn(error.message);
      if (error instanceof PacketError) this.log.debug(`refused a packet: ${error.message}`);
      const refused = error instanceof InputError || error instanceof PacketError;
      reply = this.errorReply(refused ? error.message : server.reportBug(error));
    }
    if (reply !== undefined) this.connection.send(reply);
  }

  runMonitorCommand(line: string): string {
    this.log.debug(`monitor ${printable(line)}`);
    if (this.inControl) this.target.loader.settle();
    try {
      this.console.answer(this.server.machine.monitor.run(line, this.asMonitorClient));
      return 'OK';
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.console.send(Buffer.from(`${error.message}\n`));
      // The error reply is what makes a script stop.
      return 'E01';
    }
  }

  oversizedPacket(): void {
    this.connection.send(this.errorReply(`a packet may have up to ${PACKET_SIZE} bytes`));
  }

  interrupt(): void {
    if (!this.inControl) return;
    this.log.debug('asked to interrupt');
    if (this.client.waiting) this.target.control.interrupt({ reason: 'interrupt' });
    else this.lateInterrupt.arrive();
  }

  closed(): void {
    this.client.waiting = false;
    try {
      this.server.clients.remove(this);
    } catch (error) {
      this.failed(error);
    }
    this.closing.emit();
  }

  failed(error: unknown): void {
    this.server.reportBug(error);
  }

  resume(asked: ResumeAction): void {
    const { control } = this.target;
    this.requireControl();
    const action = this.reverseSteps.actionFor(asked);
    this.log.debug(`asked to ${action.kind === 'range' ? 'step through a line' : action.kind}`);
    if (this.client.nonStop && action.kind.startsWith('reverse') && !this.warnedOfNonStop) {
      this.warnedOfNonStop = true;
      this.log.warn(NON_STOP_WARNING);
    }
    if (this.client.nonStop) this.connection.send('OK');
    if (this.client.nonStop && (this.client.waiting || this.client.notified)) return;
    this.client.waiting = true;
    this.console.printKept();
    if (this.outsideMove.unseen) return this.reportOutsideMove();
    try {
      control.resume(action);
      if (this.lateInterrupt.resuming()) control.interrupt({ reason: 'interrupt' });
      if (action.kind !== 'continue') control.advance(this.target.now + PROMPT_CYCLES);
    } catch (error) {
      this.server.abandonRun(error);
    }
  }

  private warnLater(text: string): void {
    this.console.printLater(`warning: ${text}\n`);
  }

  /** The resume was worked out for another place, so it only brings the client up to date. */
  private reportOutsideMove(): void {
    const { control } = this.target;
    this.console.print('The live page has taken the chip to another moment.\n');
    if (!control.running) this.stopped({ reason: 'interrupt' });
    else if (control.state !== 'replaying') control.interrupt({ reason: 'interrupt' });
  }

  pause(): void {
    this.stopSignal = Signal.None;
    this.target.control.interrupt();
    this.stopSignal = undefined;
  }

  stopped(stop: Stop): void {
    this.outsideMove.stopped();
    if (!this.client.waiting) return;
    if (stop.reason === 'step') afterStep(this.target);
    const advice = this.ignoredBreakpoint.check(stop, this.target.now, this.target.probe.pc);
    if (advice !== undefined) {
      if (!this.console.print(`${advice}\n`)) this.log.warn(advice);
      return this.stopped({ reason: 'halt', failure: true });
    }
    this.console.writer.flush();
    this.client.waiting = false;
    if (stop.reason === 'exit') {
      this.client.program = 'none';
      // gdb forgets what it has inserted in a program that has exited, and never removes it.
      this.target.control.breakpoints.clear();
      this.target.control.watchpoints.clear();
    }
    try {
      this.report(this.stopReply(stop, this.stopSignal));
    } catch (error) {
      this.failed(error);
      this.report(`S${hexByte(Signal.Abort)}`);
    }
  }

  report(reply: string): void {
    this.client.notified = this.client.nonStop;
    if (this.client.nonStop) this.connection.notify(`Stop:${reply}`);
    else this.connection.send(reply);
  }

  stopReply(stop: Stop, signal?: Signal): string {
    this.client.selectedThread = undefined;
    this.outsideMove.seen();
    return stopReply(stop, this.threads, this.client.features, signal);
  }

  private errorReply(message: string): string {
    // gdb shows the text as it comes, so it must need no escapes.
    const text = message.replace(/[^ -~]|[$#}*]/g, '?');
    return this.client.features.has('error-message+') ? `E.${text}` : 'E01';
  }
}
