// What scripts look for in the firmware's output, besides plain text that they wait for.
import type { OutputBuffer } from '../host/output-buffer.js';
import { NO_BYTE, type Pattern } from './pattern.js';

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

/** Calls `found` whenever a stream prints the text from now on. It uses none of the output up. */
export function watchForNewText(text: Buffer, stream: OutputBuffer, found: () => void): void {
  let tail = Buffer.alloc(0);
  stream.added.on((bytes) => {
    const recent = Buffer.concat([tail, bytes]);
    tail = recent.subarray(Math.max(0, recent.length - text.length + 1));
    if (recent.includes(text)) found();
  });
}
