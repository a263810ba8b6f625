// A page gets an update only after it has shown the last one, and each is made from the machine as
// it is then. So nothing queues for a page that is slow, hidden or gone.
import type { WebSocket } from 'ws';
import { InputError } from '../formats/input-error.js';
import type { Dashboard, Requester } from './dashboard.js';
import type { Request, Update } from './protocol.js';
import { blockLayouts, registerValues } from './registers.js';
import { parseRequest } from './requests.js';
import { rowsOf, wavesIn, type WindowRequest } from './waves.js';

/** Text that changes more often than this cannot be read. */
const TEXT_INTERVAL_MS = 250;
const POLICY_VIOLATION = 1008;

/** One open page. */
export class PageConnection implements Requester {
  private readonly readUart;
  private readonly readConsole;
  private window: WindowRequest | undefined;
  private watched = { block: '', allPins: false };
  /** What is to go out once, with the next update. */
  private pending: Update;
  /** Each part as it was last sent. */
  private readonly sent = new Map<string, string>();
  private ready = true;
  /** The dashboard's version and the chip's time at the last update; -1 if another is owed. */
  private version = -1;
  private time = Infinity;
  private textAt = -Infinity;
  private noticeId = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly dashboard: Dashboard,
  ) {
    const { backdoor, frequency } = dashboard.machine.target;
    this.readUart = dashboard.uart.reader();
    this.readConsole = dashboard.console.reader();
    this.pending = {
      setup: { crystalHz: frequency, blocks: blockLayouts(backdoor.registerFiles) },
    };
    socket.on('error', () => socket.terminate());
    socket.on('message', (data: Buffer) => {
      const request = parseRequest(data.toString());
      if (request === undefined) socket.close(POLICY_VIOLATION);
      else this.guard(() => this.handle(request));
    });
  }

  tell(message: string | undefined): void {
    this.pending.message = message;
    this.version = -1;
  }

  /** Sends what has changed, if the page is ready for it. */
  update(): void {
    const due = this.version !== this.dashboard.version || this.textIsDue;
    if (due && this.ready && this.socket.bufferedAmount === 0) this.guard(() => this.send());
  }

  /** Leaves the page with the machine's last state. */
  close(): void {
    this.textAt = -Infinity;
    if (this.socket.bufferedAmount === 0) this.guard(() => this.send());
    this.socket.terminate();
  }

  private get textIsDue(): boolean {
    return performance.now() - this.textAt >= TEXT_INTERVAL_MS;
  }

  private handle(request: Request): void {
    const { dashboard } = this;
    if (request.type === 'ready') {
      this.ready = true;
      if (this.version < 0) this.update();
      return;
    }
    if (request.type === 'window') this.window = request;
    else if (request.type === 'watch') [this.watched, this.textAt] = [request, -Infinity];
    else if (request.type === 'find-edge') {
      const row = rowsOf(dashboard.capture, dashboard.pins).find(({ id }) => id === request.lane);
      this.pending.edge = row?.lane.edge(request.time, request.direction);
    } else return dashboard.act(request, this);
    this.version = -1;
    this.update();
  }

  private send(): void {
    const { dashboard, window, watched } = this;
    const { capture, pins, notices } = dashboard;
    const { status } = dashboard.controls;
    const running = status.state === 'running';
    const parts: Update = { status };
    // In mid-replay the chip is at no moment that the user has asked for.
    if (status.state !== 'replaying') {
      if (this.textIsDue || !running) {
        this.textAt = performance.now();
        pins.review();
        parts.core = dashboard.core;
        parts.registers = registerValues(
          dashboard.machine.target.backdoor.registerFiles,
          watched.block,
        );
      }
      parts.pins = pins.list(watched.allPins, running ? this.time : undefined);
      parts.waves = window && wavesIn(capture, pins, window, status);
    }
    const fresh = notices.filter(({ id }) => id > this.noticeId);
    const once: Update = {
      ...this.pending,
      notices: fresh.length > 0 ? fresh : undefined,
      uart: this.readUart(),
      console: this.readConsole(),
    };
    this.pending = {};
    this.noticeId = notices.at(-1)?.id ?? 0;
    // A halted chip may have more output than one update takes.
    this.version = !running && (once.uart ?? once.console) ? -1 : dashboard.version;
    this.time = status.now;

    const changed = membersOf(parts).filter(([name, json]) => json !== this.sent.get(name));
    for (const [name, json] of changed) this.sent.set(name, json);
    const members = [...changed, ...membersOf(once)];
    if (members.length === 0) return;
    this.ready = false;
    this.socket.send(`{${members.map(([name, json]) => `"${name}":${json}`).join(',')}}`);
  }

  /** A fault in what serves a page must not end a session at the debugger. */
  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof InputError) return this.tell(error.message);
      this.dashboard.machine.log.error(
        `internal error in the live page: ${(error as Error).stack}`,
      );
      this.socket.terminate();
    }
  }
}

function membersOf(update: Update): [name: string, json: string][] {
  const present = Object.entries(update).filter(([, value]) => value !== undefined);
  return present.map(([name, value]) => [name, JSON.stringify(value)]);
}
