import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { GdbServer } from '../../src/gdb/server.js';
import { createMachine } from '../../src/machine/create.js';
import type { Machine } from '../../src/machine/machine.js';
import type { MachineOptions } from '../../src/machine/options.js';
import { Dashboard } from '../../src/view/dashboard.js';
import type { Request, Update } from '../../src/view/protocol.js';

export const DIMMER_BOARD = 'firmware-samples/dimmer/board.json';
export const PATIENCE = { timeout: 50_000, interval: 20 };

/** A machine with history, which lasts as long as the test. */
export async function machineWith(elf: string, options: MachineOptions = {}): Promise<Machine> {
  const machine = await createMachine({ images: [elf], history: 64 << 20, ...options });
  onTestFinished(() => machine.close());
  return machine;
}

/** All that a page would be served from, as under `serve`. */
export function dashboardOf(machine: Machine): Dashboard {
  const dashboard = new Dashboard(machine);
  dashboard.controls.gdb = new GdbServer(machine);
  machine.onClose(() => dashboard.close());
  return dashboard;
}

/** Runs up to a cycle, in slices as the pacer would, and halts. */
export function runTo({ target, pacer }: Machine, cycle: number, eachSlice = () => {}): void {
  target.control.proceed();
  while (target.control.running && target.now < cycle) {
    pacer.advance(Math.min(cycle, target.now + 20_000));
    eachSlice();
  }
  target.control.interrupt();
}

export function goTo({ machine, controls }: Dashboard, time: number): void {
  controls.goTo(time);
  while (machine.target.control.running) machine.pacer.advance(Infinity);
}

/** Speaks to the server as the page does. */
export class PageClient {
  readonly updates: Update[] = [];
  readonly latest: Update = {};

  private constructor(
    readonly socket: WebSocket,
    acknowledges: boolean,
  ) {
    socket.on('error', () => {});
    socket.on('message', (data) => {
      this.updates.push(JSON.parse(String(data)));
      Object.assign(this.latest, this.updates.at(-1));
      if (acknowledges) this.send({ type: 'ready' });
    });
    onTestFinished(() => socket.terminate());
  }

  static async open(address: string, { acknowledges = true } = {}): Promise<PageClient> {
    const socket = new WebSocket(`${address.replace('http', 'ws')}socket`, {
      origin: new URL(address).origin,
    });
    const client = new PageClient(socket, acknowledges);
    await once(socket, 'message');
    return client;
  }

  send(request: Request): void {
    this.socket.send(JSON.stringify(request));
  }

  async until(holds: (latest: Update) => unknown): Promise<void> {
    await vi.waitUntil(() => holds(this.latest), PATIENCE);
  }
}
