import type { Readable, Writable } from 'node:stream';
import type { Log } from '../host/log.js';
import { Emitter } from '../sim/emitter.js';
import { type Frame, frame, Framer } from './framing.js';

const ACK = Buffer.from('+');
const NAK = Buffer.from('-');
/** What a debugger can begin with. A web page's request, in HTTP or TLS, begins otherwise. */
const OPENING_BYTES = Buffer.from('+-$\x03');
const TRACE_LENGTH = 400;
/** What gdb sends before it has turned acknowledgements off. */
const HANDSHAKE = /^(qSupported|vCont\?|vMustReplyEmpty|QStartNoAckMode)/;

export interface Peer {
  /** Each character of the body stands for one byte. */
  packet(body: string): void;
  oversizedPacket(): void;
  interrupt(): void;
  closed(): void;
  /** Dealing with a frame has thrown. A client may be owed a reply, so the connection ends. */
  failed(error: unknown): void;
}

/** Packets over a pair of streams: acknowledgements, repeats, and not reading while not being read. */
export class Connection {
  /** Fires when the client has caught up with what was sent, or has gone. */
  readonly drained = new Emitter();
  acknowledging = true;
  private readonly framer = new Framer();
  private backlog: Frame[] = [];
  /** While a frame is handled, what is sent gathers here, to leave in one write. */
  private gathered: Buffer[] | undefined;
  private lastSent: Buffer | undefined;
  /** A packet of the handshake whose answer the client has yet to acknowledge. */
  private unacknowledged: { readonly body: string; repeated: boolean } | undefined;
  private state: 'new' | 'open' | 'closing' | 'closed' = 'new';

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly peer: Peer,
    private readonly log: Log,
  ) {
    const drop = (): void => this.drop();
    input.on('data', (bytes: Buffer) => this.receive(bytes));
    input.on('end', drop).on('close', drop).on('error', drop);
    output.on('error', drop).on('drain', () => {
      this.drained.emit();
      this.work();
    });
  }

  get congested(): boolean {
    return this.state !== 'closed' && this.output.writableNeedDrain;
  }

  send(body: string): void {
    this.trace('->', body);
    this.write((this.lastSent = frame(body)));
  }

  notify(body: string): void {
    this.trace('-> %', body);
    this.write(frame(body, '%'));
  }

  /** Ends the connection once the reply to the packet in hand is out. */
  closeAfterReply(): void {
    this.state = 'closing';
  }

  /** Ends the connection now, whatever has yet to be sent. */
  abort(): void {
    this.drop();
    this.input.destroy();
  }

  private receive(bytes: Buffer): void {
    if (this.state === 'new' && !OPENING_BYTES.includes(bytes[0])) {
      this.log.warn('dropped a connection that did not open as a debugger does');
      return this.abort();
    }
    if (this.state === 'new') this.state = 'open';
    if (this.state !== 'open') return;
    this.backlog = this.backlog.concat(this.framer.feed(bytes));
    this.work();
  }

  private work(): void {
    let done = 0;
    while (done < this.backlog.length && this.state === 'open' && !this.congested) {
      const gathered = (this.gathered = []);
      try {
        this.handle(this.backlog[done++]);
      } catch (error) {
        this.peer.failed(error);
        this.closeAfterReply();
      }
      this.gathered = undefined;
      if (gathered.length > 0) this.write(Buffer.concat(gathered));
    }
    this.backlog = this.backlog.slice(done);
    if (this.state === 'closing') this.drop();
    if (this.state === 'open' && this.backlog.length > 0) this.input.pause();
    else this.input.resume();
  }

  private handle(received: Frame): void {
    if (this.isImpatience(received) || received.kind === 'ack') return;
    if (received.kind === 'interrupt') {
      this.trace('<-', '\x03');
      return this.peer.interrupt();
    }
    if (received.kind === 'nak') {
      if (this.acknowledging && this.lastSent !== undefined) this.write(this.lastSent);
      return;
    }
    if (this.acknowledging) this.write(received.kind === 'corrupt' ? NAK : ACK);
    if (received.kind === 'oversized') this.peer.oversizedPacket();
    if (received.kind !== 'packet') return;
    const body = received.body.toString('latin1');
    this.trace('<-', body);
    this.peer.packet(body);
  }

  /**
   * While an answer is late, as on a busy machine, gdb repeats its packet every two seconds, and
   * then asks for the answer again. The answer is on its way, and a second one would derail gdb.
   */
  private isImpatience(received: Frame): boolean {
    const { unacknowledged } = this;
    if (received.kind === 'nak') return unacknowledged?.repeated ?? false;
    const possible = received.kind === 'packet' && (this.acknowledging || unacknowledged);
    const body = possible ? received.body.toString('latin1') : '';
    if (body === unacknowledged?.body) return (unacknowledged.repeated = true);
    const awaited = this.acknowledging && HANDSHAKE.test(body);
    this.unacknowledged = awaited ? { body, repeated: false } : undefined;
    return false;
  }

  private write(bytes: Buffer): void {
    if (this.gathered !== undefined) this.gathered.push(bytes);
    else if (this.state !== 'closed') this.output.write(bytes);
  }

  private drop(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.output.end();
    this.drained.emit();
    this.peer.closed();
  }

  private trace(direction: string, body: string): void {
    if (this.log.isLevelEnabled('trace')) this.log.trace(`${direction} ${printable(body)}`);
  }
}

/** The start of a client's text, made safe for one line of the log. */
export function printable(text: string): string {
  const start = text
    .slice(0, TRACE_LENGTH)
    .replace(/[^ -~]/g, (found) => `\\x${found.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return text.length > TRACE_LENGTH ? `${start}... (${text.length} bytes)` : start;
}
