import { BufferedWriter } from '../host/buffered-writer.js';
import type { Pacer } from '../host/pacer.js';
import type { Connection } from './connection.js';
import { toHex } from './fields.js';

const CHUNK = 1024;
const MAX_KEPT_TEXT = 1 << 14;

/** A client's console. The protocol has room for text only while the client waits for an answer. */
export class ClientConsole {
  readonly writer = new BufferedWriter((bytes) => this.send(bytes));
  private kept = '';
  private releasePacer: (() => void) | undefined;

  constructor(
    private readonly client: { readonly waiting: boolean; readonly nonStop: boolean },
    private readonly connection: Connection,
    private readonly pacer: Pick<Pacer, 'hold'>,
  ) {
    connection.drained.on(() => {
      this.releasePacer?.();
      this.releasePacer = undefined;
    });
  }

  /** False if the protocol has no room for it now. */
  print(text: Uint8Array | string): boolean {
    if (!this.client.waiting || this.client.nonStop) return false;
    this.writer.write(typeof text === 'string' ? Buffer.from(text) : text);
    return true;
  }

  /** Keeps a message until the next resume or monitor command. */
  printLater(text: string): void {
    if (this.kept.length < MAX_KEPT_TEXT && !this.kept.includes(text)) this.kept += text;
  }

  /** Call at each resume. */
  printKept(): void {
    if (this.kept !== '' && this.print(this.kept)) this.kept = '';
  }

  /** Call ahead of the reply to a monitor command. The kept messages come first. */
  answer(text: string): void {
    this.send(Buffer.from(this.kept + text));
    this.kept = '';
  }

  /** The chip waits for a client that is slow to read. */
  send(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += CHUNK)
      this.connection.send(`O${toHex(bytes.subarray(at, at + CHUNK))}`);
    if (this.connection.congested) this.releasePacer ??= this.pacer.hold();
  }
}
