// A bare client of the remote serial protocol, for what gdb cannot be made to send.
// In its strings each character stands for one byte.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { Watched } from './server.js';

export function packet(body: string): string {
  const sum = [...body].reduce((total, character) => total + character.charCodeAt(0), 0);
  return `$${body}#${(sum & 0xff).toString(16).padStart(2, '0')}`;
}

/** A 32-bit value as registers and memory are sent: little-endian hex. */
export function word(value: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes.toString('hex');
}

export class RspClient {
  /** Every byte that has arrived. */
  received = '';
  /** The text of the console packets that `request` has passed over. */
  console = '';
  readonly closed: Promise<unknown>;
  private position = 0;
  private readonly watched = new Watched();

  private constructor(readonly socket: Socket) {
    socket.on('data', (bytes: Buffer) => {
      this.received += bytes.toString('latin1');
      this.watched.changed();
    });
    socket.on('error', () => {}).on('close', () => this.watched.changed(true));
    this.closed = new Promise((resolve) => socket.on('close', resolve));
    onTestFinished(() => void socket.destroy());
  }

  static async connect(port: number): Promise<RspClient> {
    const client = new RspClient(connect({ host: '127.0.0.1', port, noDelay: true }));
    await once(client.socket, 'connect');
    return client;
  }

  /** Connects, and shakes hands as gdb does. */
  static async attach(port: number, features = 'swbreak+;hwbreak+'): Promise<RspClient> {
    const client = await RspClient.connect(port);
    for (const body of [`qSupported:${features}`, 'QStartNoAckMode', '!', '?'])
      await client.request(body);
    return client;
  }

  write(bytes: string): void {
    this.socket.write(bytes, 'latin1');
  }

  send(body: string): void {
    this.write(packet(body));
  }

  /** The body of the next packet, past any console output. A notification keeps its `%`. */
  async next(): Promise<string> {
    for (;;) {
      const pattern = /([$%])([^#]*)#../g;
      const look = (): RegExpExecArray | undefined => {
        pattern.lastIndex = this.position;
        return pattern.exec(this.received) ?? undefined;
      };
      const [whole, start, body] = await this.watched.until(
        look,
        () => 'the server closed the connection',
      );
      this.position = pattern.lastIndex;
      if (whole.slice(1) !== packet(body).slice(1)) throw new Error(`bad checksum in ${whole}`);
      if (!/^O([0-9a-f]{2})+$/.test(body)) return start === '%' ? `%${body}` : body;
      this.console += Buffer.from(body.slice(1), 'hex').toString();
    }
  }

  request(body: string): Promise<string> {
    this.send(body);
    return this.next();
  }

  /** Gives what the command printed. */
  async monitor(command: string): Promise<string> {
    this.console = '';
    await this.request(`qRcmd,${Buffer.from(command).toString('hex')}`);
    return this.console;
  }

  async readWord(address: number): Promise<number> {
    return Buffer.from(await this.request(`m${address.toString(16)},4`), 'hex').readUInt32LE();
  }

  async readRegister(number: number): Promise<number> {
    return Buffer.from(await this.request(`p${number.toString(16)}`), 'hex').readUInt32LE();
  }
}
