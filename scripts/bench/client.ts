// A bare client of the remote protocol, which adds no cost of its own to what is measured.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Server } from './processes.js';

export class Client {
  private received = '';

  private constructor(private readonly socket: Socket) {
    socket.on('data', (bytes: Buffer) => (this.received += bytes.toString('latin1')));
  }

  static async attach({ port }: Server): Promise<Client> {
    const client = new Client(connect({ host: '127.0.0.1', port, noDelay: true }));
    await client.request('?');
    return client;
  }

  /** Whether the firmware has stopped or exited by itself. */
  get stopped(): boolean {
    return /\$[TW]/.test(this.received);
  }

  resume(): void {
    this.send('c');
  }

  async interrupt(): Promise<void> {
    this.socket.write('\x03');
    const { reply, printed } = await this.next();
    if (!reply.startsWith('T02')) throw new Error(`the firmware stopped with ${reply} ${printed}`);
  }

  async command(body: string): Promise<void> {
    const { reply } = await this.request(body);
    if (reply !== 'OK') throw new Error(`${body} was answered with ${reply}`);
  }

  async readWord(address: number): Promise<number> {
    const { reply } = await this.request(`m${address.toString(16)},4`);
    return Buffer.from(reply, 'hex').readUInt32LE();
  }

  async cycles(): Promise<number> {
    const { printed } = await this.request(`qRcmd,${Buffer.from('cycles').toString('hex')}`);
    return Number(/^(\d+) cycles/m.exec(printed)?.[1]);
  }

  close(): void {
    this.socket.destroy();
  }

  private send(body: string): void {
    const sum = Buffer.from(body).reduce((total, byte) => total + byte, 0) & 0xff;
    this.socket.write(`$${body}#${sum.toString(16).padStart(2, '0')}`);
  }

  private request(body: string): Promise<Answer> {
    this.send(body);
    return this.next();
  }

  private async next(): Promise<Answer> {
    for (let printed = ''; ;) {
      const match = /\$([^#]*)#../.exec(this.received);
      if (match === null) {
        await once(this.socket, 'data', { signal: AbortSignal.timeout(60_000) });
        continue;
      }
      this.received = this.received.slice(match.index + match[0].length);
      this.socket.write('+');
      const reply = match[1];
      if (!/^O([0-9a-f]{2})+$/.test(reply)) return { reply, printed };
      printed += Buffer.from(reply.slice(1), 'hex').toString();
    }
  }
}

interface Answer {
  readonly reply: string;
  /** The console output that came ahead of the reply. */
  readonly printed: string;
}
