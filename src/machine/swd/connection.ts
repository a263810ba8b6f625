import type { Duplex } from 'node:stream';
import { quote } from '../../formats/text.js';
import type { Log } from '../../host/log.js';
import type { Pacer } from '../../host/pacer.js';
import type { Target } from '../../debug/target.js';
import { Attachment } from './attachment.js';
import { Bitbang, foreignCharacter } from './bitbang.js';

/** Reading stops while this many requests wait. */
const MAX_BACKLOG = 1 << 18;
/** Other sockets are served after this many. */
const REQUESTS_PER_TURN = 1 << 13;

/** One remote_bitbang client. It takes the chip when it first moves a pin, if no other has it. */
export class ProbeConnection {
  private readonly adapter: Bitbang;
  private attachment: Attachment | undefined;
  private backlog = '';
  /** `ending`: the client has sent all that it will, and what waits is still carried out. */
  private state: 'open' | 'ending' | 'closed' = 'open';
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: Duplex,
    private readonly target: Target,
    private readonly pacer: Pacer,
    private readonly log: Log,
  ) {
    this.adapter = new Bitbang({
      output: () => this.attachment?.output(),
      clock: (level) => this.attach()?.clock(level),
      setReset: (asserted) => this.attach()?.setReset(asserted),
    });
    socket.on('data', (bytes: Buffer) => this.receive(bytes.toString('latin1')));
    socket.on('drain', () => this.work());
    socket.on('end', () => {
      if (this.state === 'open') this.state = 'ending';
      this.work();
    });
    socket.on('close', () => this.close());
  }

  /** Gives the chip back, if this client has it. */
  close(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.backlog = '';
    clearTimeout(this.timer);
    this.socket.end();
    if (this.attachment === undefined) return;
    this.attachment.detach();
    const core = this.target.control.running ? 'running' : 'halted';
    this.log.info(`the SWD probe left; the core is ${core}`);
  }

  private receive(text: string): void {
    if (this.state !== 'open') return;
    // Any web page can send HTTP to a local port. Each method has a foreign letter in its first two.
    const foreign = foreignCharacter(text);
    if (foreign !== undefined) {
      return this.drop(`it sent ${quote(foreign)}, which is not in the remote_bitbang protocol`);
    }
    this.backlog += text;
    this.work();
  }

  private work(): void {
    const { socket, adapter } = this;
    if (this.state !== 'closed' && this.timer === undefined && !socket.writableNeedDrain) {
      this.takeTurn();
      if (adapter.quit || (this.state === 'ending' && this.backlog === '')) this.close();
      else if (this.sleepMs > 0 || this.backlog !== '') this.rest();
      else this.attachment?.awaitProbe();
    }
    if (this.backlog.length > MAX_BACKLOG) socket.pause();
    else socket.resume();
  }

  private takeTurn(): void {
    const { adapter, backlog } = this;
    const { triedJtag } = adapter;
    const limit = Math.min(backlog.length, REQUESTS_PER_TURN);
    let answers = '';
    let done = 0;
    while (done < limit && this.state !== 'closed' && !adapter.quit && this.sleepMs === 0) {
      answers += adapter.perform(backlog[done++]);
    }
    if (this.state === 'closed') return;
    this.backlog = backlog.slice(done);
    if (answers !== '') this.socket.write(answers);
    if (adapter.triedJtag && !triedJtag) {
      this.log.warn('the probe is using JTAG, which the chip lacks; use "transport select swd"');
    }
  }

  /** A client that has left is not slept for. */
  private get sleepMs(): number {
    return this.state === 'open' ? Math.floor(this.adapter.sleepOwed / 1000) : 0;
  }

  private rest(): void {
    const { sleepMs } = this;
    this.adapter.sleepOwed -= sleepMs * 1000;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.work();
    }, sleepMs);
  }

  private attach(): Attachment | undefined {
    if (this.attachment !== undefined) return this.attachment;
    if (this.target.control.state === 'external') this.drop('another probe has the pins');
    else {
      this.log.info('an SWD probe connected and controls the chip; gdb can only look on');
      this.attachment = new Attachment(this.target, this.pacer);
    }
    return this.attachment;
  }

  private drop(why: string): void {
    this.log.warn(`dropped a connection to the SWD port: ${why}`);
    this.close();
    this.socket.destroy();
  }
}
