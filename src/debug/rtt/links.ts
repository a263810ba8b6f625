// Joins RTT channels to the host's streams.
import { Inlet } from '../../host/inlet.js';
import { type Endpoint, listen, type Listener, opensLikeHttp } from '../../host/listen.js';
import { pacedWriter } from '../../host/outlet.js';
import type { Pacer } from '../../host/pacer.js';
import type { Target } from '../target.js';

/** How much output is kept for a client that has yet to connect. */
const BACKLOG_LIMIT = 1 << 16;

/** Passes input to a down buffer as there is room. Returns the function that ends this. */
export function feedChannel(
  { rtt, chip }: Target,
  pacer: Pacer,
  channel: number,
  input: Inlet,
): () => void {
  let ended = false;
  const pump = (): void => {
    const bytes = ended ? undefined : input.take(rtt.room(channel));
    if (bytes?.length && rtt.send(channel, bytes) > 0) pacer.wake();
  };
  // These fire in mid-run, when no input may be sent.
  let waiting = false;
  const pumpSoon = (): void => {
    if (waiting) return;
    waiting = true;
    queueMicrotask(() => {
      waiting = false;
      pump();
    });
  };
  const stops = [
    input.changed.on(pump),
    rtt.drained.on(pumpSoon),
    chip.sim.replayingChanged.on(pumpSoon),
  ];
  pump();
  return () => {
    ended = true;
    for (const stop of stops) stop();
  };
}

/** Every client gets the channel's output, after `greeting`, and any of them may write to it. */
export async function serveChannel(
  target: Target,
  pacer: Pacer,
  endpoint: Endpoint,
  channel: number,
  greeting: string,
): Promise<Listener> {
  const clients = new Set<(bytes: Uint8Array) => void>();
  let backlog: Uint8Array = new Uint8Array();
  const listener = await listen(endpoint, (socket) => {
    const write = pacedWriter(socket, pacer);
    clients.add(write);
    write(Buffer.concat([Buffer.from(greeting), backlog]));
    backlog = new Uint8Array();
    socket.once('data', (first: Buffer) => {
      if (!opensLikeHttp(first)) return;
      stopFeeding();
      socket.destroy();
    });
    const stopFeeding = feedChannel(target, pacer, channel, new Inlet(() => socket));
    socket.on('close', () => {
      clients.delete(write);
      stopFeeding();
    });
  });
  const stopSending = target.rtt.received.on((data) => {
    if (data.channel !== channel) return;
    if (clients.size === 0) backlog = Buffer.concat([backlog, data.bytes]).subarray(-BACKLOG_LIMIT);
    for (const write of clients) write(data.bytes);
  });
  return {
    port: listener.port,
    close() {
      stopSending();
      listener.close();
    },
  };
}
