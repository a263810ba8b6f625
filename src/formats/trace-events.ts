// The Trace Event format, in its array form, which importers read even if it was never closed.
const CHUNK_SIZE = 1 << 16;

/** Streams nested slices on named tracks. Times are in cycles, and must not go back. */
export class TraceEventWriter {
  private pending: string;
  private tracks = 0;

  constructor(
    private readonly sink: (text: string) => void,
    private readonly frequency: number,
    process: string,
  ) {
    this.pending = `[${metadata('process_name', 0, { name: process })}`;
  }

  /** Gives the track's number. Tracks are shown in the order in which they are added. */
  addTrack(name: string): number {
    const track = ++this.tracks;
    this.add(metadata('thread_name', track, { name }));
    this.add(metadata('thread_sort_index', track, { sort_index: track }));
    return track;
  }

  /** `B` begins a slice, and `E` ends the innermost one of the track. */
  mark(phase: 'B' | 'E', track: number, cycle: number, name: string, category: string): void {
    // The format counts microseconds, and Perfetto keeps nanoseconds.
    const time = Math.round((cycle / this.frequency) * 1e9) / 1e3;
    const what = `"cat":"${category}","name":${JSON.stringify(name)}`;
    this.add(`{"ph":"${phase}","pid":1,"tid":${track},"ts":${time},${what}}`);
  }

  flush(): void {
    if (this.pending !== '') this.sink(this.pending);
    this.pending = '';
  }

  close(): void {
    this.pending += '\n]\n';
    this.flush();
  }

  private add(event: string): void {
    this.pending += `,\n${event}`;
    if (this.pending.length >= CHUNK_SIZE) this.flush();
  }
}

function metadata(name: string, tid: number, args: object): string {
  return JSON.stringify({ ph: 'M', pid: 1, tid, ts: 0, cat: '__metadata', name, args });
}
