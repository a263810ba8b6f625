import type { Readable, Writable } from 'node:stream';
import type { Motion, Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';
import { InputError } from '../formats/input-error.js';
import { isLocal } from '../host/listen.js';
import { Batch } from '../host/outlet.js';
import { Emitter } from '../sim/emitter.js';
import { Connection, type Peer } from './connection.js';
import { PacketError, toHex } from './fields.js';
import { hexByte, PACKET_SIZE } from './framing.js';
import { LateInterrupt } from './late-interrupt.js';
import { answer } from './packets/index.js';
import type { GdbServer } from './server.js';
import { Signal, stopReply } from './stop-reply.js';

/** A step that ends within this many cycles is answered before the event loop turns. */
const PROMPT_CYCLES = 4096;
const CONSOLE_CHUNK = 1024;

/** One client: what it has negotiated, and whether it is waiting for the chip to stop. */
export class Session implements Peer {
  readonly connection: Connection;
  readonly target: Target;
  readonly local: boolean;
  readonly closing = new Emitter();
  /** What the client offered in qSupported. */
  features: ReadonlySet<string> = new Set();
  extended = false;
  nonStop = false;
  /** Whether the client has a program to debug. Exit, kill and detach end that; run and attach begin it. */
  program: 'attached' | 'started' | 'none' = 'attached';
  /** The thread whose registers `g` and `p` mean, if it is not the running one. */
  selectedThread: number | undefined;
  /** The client believes that the chip runs, and is owed a stop reply. */
  waiting = false;
  /** In non-stop mode: a stop has been notified, and vStopped has yet to acknowledge it. */
  notified = false;

  private readonly console = new Batch((bytes) => this.sendConsole(bytes));
  private readonly lateInterrupt = new LateInterrupt();
  private stopSignal: Signal | undefined;
  /** Word of a change to history that came while the protocol had no room for it. */
  private notice = '';
  private releasePacer: (() => void) | undefined;

  constructor(
    readonly server: GdbServer,
    input: Readable,
    output: Writable,
  ) {
    this.target = server.target;
    this.local = isLocal(input);
    this.connection = new Connection(input, output, this, server.log);
    const stopListening = this.target.history.noticed.on((text) => {
      if (this.inControl && !this.waiting) this.notice = `warning: ${text}\n`;
    });
    this.closing.on(stopListening);
    this.connection.drained.on(() => {
      this.releasePacer?.();
      this.releasePacer = undefined;
    });
  }

  get inControl(): boolean {
    return this.server.controller === this;
  }

  /** For whatever would disturb another client's debugging. */
  requireControl(): void {
    if (this.server.claim(this)) return;
    throw new InputError(this.server.refusal);
  }

  packet(body: string): void {
    this.server.greet(this);
    let reply: string | undefined;
    try {
      reply = answer(this, body);
    } catch (error) {
      if (error instanceof InputError) this.server.log.write('warn', error.message);
      const refused = error instanceof InputError || error instanceof PacketError;
      reply = this.errorReply(refused ? error.message : this.server.reportBug(error));
    }
    if (reply !== undefined) this.connection.send(reply);
  }

  oversizedPacket(): void {
    this.connection.send(this.errorReply(`a packet may have up to ${PACKET_SIZE} bytes`));
  }

  interrupt(): void {
    if (!this.inControl) return;
    if (this.waiting) this.target.control.interrupt({ reason: 'interrupt' });
    else this.lateInterrupt.arrive();
  }

  closed(): void {
    this.waiting = false;
    try {
      this.server.part(this);
    } catch (error) {
      this.failed(error);
    }
    this.closing.emit();
  }

  failed(error: unknown): void {
    this.server.reportBug(error);
  }

  /** Sends the replies itself: at once in non-stop mode, and when the chip stops. */
  resume(motion: Motion): void {
    const { control } = this.target;
    this.requireControl();
    if (this.nonStop) this.connection.send('OK');
    if (this.nonStop && (this.waiting || this.notified)) return;
    this.waiting = true;
    if (this.notice !== '' && !this.nonStop) this.print(Buffer.from(this.takeNotice()));
    try {
      control.resume(motion);
      if (this.lateInterrupt.resuming()) control.interrupt({ reason: 'interrupt' });
      if (motion.kind !== 'continue') control.advance(this.target.now + PROMPT_CYCLES);
    } catch (error) {
      this.server.abandonRun(error);
    }
  }

  takeNotice(): string {
    const { notice } = this;
    this.notice = '';
    return notice;
  }

  /** Non-stop mode's quiet stop, which is reported with no signal. */
  pause(): void {
    this.stopSignal = Signal.None;
    this.target.control.interrupt();
    this.stopSignal = undefined;
  }

  /** The chip has stopped. */
  stopped(stop: Stop): void {
    if (!this.waiting) return;
    this.console.flush();
    this.waiting = false;
    if (stop.reason === 'exit') this.program = 'none';
    try {
      this.report(this.stopReply(stop, this.stopSignal));
    } catch (error) {
      this.failed(error);
      this.report(`S${hexByte(Signal.Abort)}`);
    }
  }

  /** Sends a stop reply in the way that the mode calls for. */
  report(reply: string): void {
    this.notified = this.nonStop;
    if (this.nonStop) this.connection.notify(`Stop:${reply}`);
    else this.connection.send(reply);
  }

  stopReply(stop: Stop, signal?: Signal): string {
    this.selectedThread = undefined;
    return stopReply(stop, this.server.threads, this.features, signal);
  }

  /** Shows text in the client's console. False if the protocol has no room for that now. */
  print(bytes: Uint8Array): boolean {
    if (!this.waiting || this.nonStop) return false;
    this.console.write(bytes);
    return true;
  }

  /** Allowed only while the client waits for the answer to a resume or to a monitor command. */
  sendConsole(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += CONSOLE_CHUNK) {
      this.connection.send(`O${toHex(bytes.subarray(at, at + CONSOLE_CHUNK))}`);
    }
    if (this.connection.congested) this.releasePacer ??= this.server.pacer.hold();
  }

  private errorReply(message: string): string {
    // gdb shows the text as it comes, so it must need no escapes.
    const text = message.replace(/[^ -~]|[$#}*]/g, '?');
    return this.features.has('error-message+') ? `E.${text}` : 'E01';
  }
}
