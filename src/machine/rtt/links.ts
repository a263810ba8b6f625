// Joins RTT channels to the host's streams.
import type { InputReader } from '../../host/input-reader.js';
import type { Endpoint, Listener } from '../../host/listen.js';
import type { Pacer } from '../../host/pacer.js';
import { serveStream } from '../../host/stream-port.js';
import type { Target } from '../../debug/target.js';

export interface PacedTarget {
  readonly target: Pick<Target, 'rtt' | 'chip'>;
  readonly pacer: Pacer;
}

/** Passes input to a down buffer as there is room. Returns the function that ends this. */
export function feedChannel(
  { target: { rtt, chip }, pacer }: PacedTarget,
  channel: number,
  input: InputReader,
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
  { target, pacer }: PacedTarget,
  endpoint: Endpoint,
  channel: number,
  greeting: string,
): Promise<Listener> {
  const listener = await serveStream(endpoint, pacer, {
    greeting,
    feed: (input) => feedChannel({ target, pacer }, channel, input),
  });
  const stopSending = target.rtt.received.on((data) => {
    if (data.channel === channel) listener.write(data.bytes);
  });
  return {
    port: listener.port,
    close() {
      stopSending();
      listener.close();
    },
  };
}
