// What scripts look for in the firmware's output, besides plain text that they wait for.
import type { OutputBuffer } from '../host/output-buffer.js';
import { NO_BYTE, type Pattern } from './pattern.js';

const OUTPUT_SHOWN = 200;

type Streams = Readonly<Record<'console' | 'uart', OutputBuffer>>;

/**
 * Calls `found` once, as soon as a match has ended in one of the streams, beyond that stream's last
 * match. That may be at once. The returned function says that the output has ended, as `$` may need.
 */
export function watchForPattern(
  pattern: Pattern,
  streams: readonly OutputBuffer[],
  found: () => void,
): () => void {
  const removers: (() => void)[] = [];
  let over = false;
  const feeds = streams.map((stream) => {
    const { before, bytes } = stream.unread;
    const take = pattern.search(before ?? NO_BYTE);
    const feed = (fresh: ArrayLike<number>): void => {
      for (let index = 0; index < fresh.length && !over; index++) {
        const beyond = take(fresh[index]);
        if (beyond === undefined) continue;
        over = true;
        stream.matchAllBut(fresh.length - 1 - index + beyond);
        for (const remove of removers) remove();
        found();
      }
    };
    if (!over) removers.push(stream.added.on(feed));
    feed(bytes);
    return feed;
  });
  return () => feeds.forEach((feed) => feed([NO_BYTE]));
}

/** Texts that must not be printed. Looking for them uses none of the output up. */
export class ForbiddenOutput {
  private readonly texts = new Set<string>();

  constructor(private readonly streams: Streams) {}

  /** Calls `found`, with what led up to it, whenever the text is printed from now on. */
  add(text: Buffer, found: (context: string) => void): void {
    // A script may forbid the same text in a loop.
    if (this.texts.has(text.toString('hex'))) return;
    this.texts.add(text.toString('hex'));
    for (const stream of [this.streams.console, this.streams.uart]) {
      let tail = Buffer.alloc(0);
      stream.added.on((bytes) => {
        const recent = Buffer.concat([tail, bytes]);
        tail = recent.subarray(Math.max(0, recent.length - text.length + 1));
        if (recent.includes(text)) found(describeOutput(this.streams, stream, stream.text));
      });
    }
  }
}

export function describeOutput(
  { uart }: Streams,
  stream: OutputBuffer,
  text = stream.unmatched,
): string {
  const shown = text === '' ? 'nothing new' : JSON.stringify(text.slice(-OUTPUT_SHOWN));
  return `the ${stream === uart ? 'UART' : 'console'} has printed ${shown}`;
}
