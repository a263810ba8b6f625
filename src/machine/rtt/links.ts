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
  const send = (bytes: Uint8Array): unknown => rtt.send(channel, bytes) > 0 && pacer.wake();
  return input.feed({ room: () => rtt.room(channel), send }, [
    rtt.drained,
    chip.sim.replayingChanged,
  ]);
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
