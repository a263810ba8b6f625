import type { Writable } from 'node:stream';
import type { Pacer } from './pacer.js';

/** Gathers what is written in one turn of the event loop, since a UART gives a byte at a time. */
export class BufferedWriter {
  private chunks: Uint8Array[] = [];

  constructor(private readonly deliver: (bytes: Uint8Array) => void) {}

  write(bytes: Uint8Array): void {
    if (this.chunks.push(bytes) === 1) queueMicrotask(() => this.flush());
  }

  flush(): void {
    if (this.chunks.length > 0) this.deliver(Buffer.concat(this.chunks.splice(0)));
  }
}

/**
 * Writes the firmware's output to a stream. While the stream is not read the simulation waits,
 * so nothing is lost and nothing piles up.
 */
export function pacedWriter(stream: Writable, pacer: Pacer): (bytes: Uint8Array) => void {
  let release: (() => void) | undefined;
  let broken = false;
  const flow = (): void => {
    release?.();
    release = undefined;
  };
  const end = (): void => {
    broken = true;
    flow();
  };
  stream.on('drain', flow).on('close', end).on('error', end);
  return (bytes) => {
    if (!broken && !stream.write(bytes)) release ??= pacer.hold();
  };
}
