import type { WebSocket } from 'ws';
import { InputError } from '../formats/input-error.js';
import type { GdbServer } from '../gdb/server.js';
import { announce } from '../host/log.js';
import type { Machine } from '../machine/machine.js';
import { Dashboard } from './dashboard.js';
import { type PageServer, servePage } from './http.js';
import { PageConnection } from './page-connection.js';

const UPDATE_MS = 50;

/** The live page of one machine. Its port is opened first, and the machine is attached later. */
export class View {
  private server!: PageServer;
  private dashboard: Dashboard | undefined;
  private readonly pages = new Set<PageConnection>();
  private timer: NodeJS.Timeout | undefined;

  static async open(port: number): Promise<View> {
    const view = new View();
    try {
      view.server = await servePage(port, (socket) => view.accept(socket));
    } catch (error) {
      throw error instanceof InputError ? new InputError(`the live page ${error.message}`) : error;
    }
    return view;
  }

  /** With its token. */
  get address(): string {
    return this.server.address;
  }

  /** Starts to record. It is closed with the machine. */
  attach(machine: Machine): void {
    this.dashboard = new Dashboard(machine);
    machine.page.address = this.address;
    machine.onClose(() => this.close());
  }

  /** Prints the address. With a GDB server, pages may halt the core and move it in time. */
  start(gdb?: GdbServer): void {
    const { dashboard, address } = this;
    if (dashboard === undefined) return;
    dashboard.controls.gdb = gdb;
    announce(dashboard.machine.log, `The live page is at ${address}`, { view: address });
  }

  close(): void {
    const { dashboard } = this;
    if (dashboard !== undefined) dashboard.machine.page.address = undefined;
    for (const page of this.pages) {
      page.close();
      this.remove(page);
    }
    this.dashboard = undefined;
    dashboard?.close();
    this.server.close();
  }

  private accept(socket: WebSocket): void {
    const { dashboard, pages } = this;
    if (dashboard === undefined) return socket.terminate();
    const page = new PageConnection(socket, dashboard);
    pages.add(page);
    socket.on('close', () => this.remove(page));
    this.timer ??= setInterval(() => {
      dashboard.inputs.sendReleases();
      for (const each of pages) each.update();
    }, UPDATE_MS);
    page.update();
  }

  private remove(page: PageConnection): void {
    if (!this.pages.delete(page)) return;
    this.dashboard?.inputs.release(page);
    if (this.pages.size > 0) return;
    this.dashboard?.controls.endPause();
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
