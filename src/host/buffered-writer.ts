import type { Writable } from 'node:stream';
import type { Pacer } from './pacer.js';

/** Gathers what is written in one turn of the event loop, since a UART gives a byte at a time. */
export class BufferedWriter {
  private buffer = Buffer.allocUnsafe(0);
  private length = 0;

  constructor(private readonly deliver: (bytes: Uint8Array) => void) {}

  write(bytes: Uint8Array): void {
    const { length } = this;
    if (length === 0) queueMicrotask(() => this.flush());
    this.length += bytes.length;
    if (this.length > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer.subarray(0, length)], 2 * this.length);
    }
    if (bytes.length === 1) this.buffer[length] = bytes[0];
    else this.buffer.set(bytes, length);
  }

  flush(): void {
    const { length } = this;
    this.length = 0;
    if (length > 0) this.deliver(Buffer.from(this.buffer.subarray(0, length)));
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
