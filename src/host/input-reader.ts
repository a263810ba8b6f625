import type { Readable } from 'node:stream';
import { Emitter } from '../sim/emitter.js';

const FIRST_INPUT_MS = 50;

/** Input for the firmware. The stream is opened on first use, and read only as fast as it is taken. */
export class InputReader {
  /** Fires when there is more to take, and at the end. */
  readonly changed = new Emitter();
  private opened = false;
  private ended = false;
  private stream: Readable | undefined;
  private pending: Uint8Array = new Uint8Array();

  /** `open` gives undefined if there is nothing to read from. */
  constructor(private readonly open: () => Readable | undefined) {}

  get exhausted(): boolean {
    return this.ended && this.pending.length === 0;
  }

  /** Makes these bytes all the input that there is, in place of the stream. */
  replace(bytes: Uint8Array): void {
    this.opened = this.ended = true;
    this.pending = bytes;
  }

  /** Up to `limit` bytes: undefined if there are none yet, and none at the end. */
  take(limit: number): Uint8Array | undefined {
    if (!this.opened) this.start();
    if (this.pending.length === 0 && !this.ended) return undefined;
    const bytes = this.pending.subarray(0, limit);
    this.pending = this.pending.subarray(bytes.length);
    if (this.pending.length === 0) this.stream?.resume();
    return bytes;
  }

  /** Passes input on as `sink` has room, now and after each of `events`. Returns what ends this. */
  feed(
    sink: { room(): number | undefined; send(bytes: Uint8Array): void },
    events: readonly { on(listener: () => void): () => void }[],
  ): () => void {
    let [ended, due] = [false, false];
    const pump = (): void => {
      due = false;
      const room = ended ? undefined : sink.room();
      const bytes = room === undefined ? undefined : this.take(room);
      if (bytes?.length) sink.send(bytes);
    };
    // The events come in mid-run, when no input may be sent.
    const pumpSoon = (): void => {
      if (!due) queueMicrotask(pump);
      due = true;
    };
    const stops = [this.changed.on(pump), ...events.map((event) => event.on(pumpSoon))];
    pump();
    return () => {
      ended = true;
      for (const stop of stops) stop();
    };
  }

  private start(): void {
    const stream = (this.stream = this.open());
    this.opened = true;
    this.ended = stream === undefined;
    const end = (): void => {
      this.ended = true;
      this.changed.emit();
    };
    stream?.on('end', end).on('close', end).on('error', end);
    stream?.on('data', (bytes: Buffer) => {
      stream.pause();
      this.pending = Buffer.concat([this.pending, bytes]);
      this.changed.emit();
    });
  }
}

/**
 * Ends a hold on the chip once input has come, or has had a moment to. Input that is in a pipe
 * already then arrives at the same cycle in every run.
 */
export function holdForFirstInput(input: InputReader, release: () => void): void {
  if (input.exhausted) return release();
  input.changed.on(release);
  setTimeout(() => setImmediate(release), FIRST_INPUT_MS);
}
