// The profiler charges each stretch of time to one call stack. Where two stretches in a row have
// different stacks, the calls that differ have ended or begun, and those become the trace's slices.
import { exceptionName } from '../chip/system/exception-numbers.js';
import { TraceEventWriter } from '../formats/trace-events.js';
import { type CallNode, CallTree, nameOf } from './call-tree.js';
import { Recording } from './profiler.js';
import type { Traced } from './traced.js';

const MAIN = 'main thread';
const RESET = 'reset';
/** Firmware can make up task names without end. Those beyond this many share a track. */
const MAX_TRACKS = 1024;

/** The calls of the main thread, of one task or of one exception. */
interface Track {
  readonly id: number;
  readonly name: string;
  readonly isHandler: boolean;
  /** The outermost first. `calls` tells one call of a function from the next. */
  readonly open: { readonly node: CallNode; readonly calls: number }[];
}

/** Streams every call, exception and task switch to a sink, as Trace Event JSON. */
export class CallTrace {
  private readonly writer: TraceEventWriter;
  private readonly recording: Recording;
  private readonly tracks = new Map<string, Track>();
  /** The track that says which of the others has the core. */
  private readonly coreTrack: number;
  private running: Track | undefined;
  private node: CallNode | undefined;
  private calls = 0;
  /** The chip's time after the latest stretch, and how far the file's is ahead: it cannot go back. */
  private time: number;
  private lead = 0;

  constructor(
    private readonly target: Traced,
    sink: (text: string) => void,
  ) {
    const { sim } = target.chip;
    this.time = sim.now;
    this.writer = new TraceEventWriter(sink, sim.crystalHz, 'RC10001');
    this.coreTrack = this.writer.addTrack('Core');
    this.recording = new Recording(new CallTree(), target, (node, from, to) => {
      if (from !== this.time) this.jump(from);
      if (to > from && (node !== this.node || node.calls !== this.calls)) this.enter(node);
      this.time = to;
    });
  }

  flush(): void {
    this.writer.flush();
  }

  /** Ends the calls that are under way, and lets go of the chip. */
  close(): void {
    this.recording.close();
    this.endAll();
    this.writer.close();
  }

  private enter(node: CallNode): void {
    this.node = node;
    this.calls = node.calls;
    const path: CallNode[] = [];
    for (let each = node; each.parent !== undefined; each = each.parent) path.push(each);
    // Handlers, tasks and resets have a root of their own, with a name in brackets.
    const root = path.at(-1)?.routine;
    const context = typeof root === 'string' ? /^\[(.*)\]$/s.exec(root)?.[1] : undefined;
    if (context !== undefined) path.pop();
    const track = this.trackOf(context ?? MAIN);
    if (track !== this.running) this.switchTo(track);

    const { open } = track;
    path.reverse();
    const changed = open.findIndex(
      ({ node, calls }, at) => node !== path[at] || calls !== node.calls,
    );
    if (changed >= 0) this.unwind(track, changed);
    for (const callee of path.slice(open.length)) {
      open.push({ node: callee, calls: callee.calls });
      this.mark('B', track.id, nameOf(callee.routine), 'call');
    }
  }

  /** What has only been interrupted keeps its calls open. */
  private switchTo(next: Track): void {
    if (next.name === RESET) this.endAll();
    const { running } = this;
    if (running !== undefined) {
      const { open, isHandler, name } = running;
      if (isHandler && !this.isActive(running)) this.unwind(running, 0);
      else if (open.at(-1)?.node.routine === '(sleep)') this.unwind(running, open.length - 1);
      this.mark('E', this.coreTrack, name, 'context');
    }
    this.running = next;
    this.mark('B', this.coreTrack, next.name, 'context');
  }

  private isActive({ name }: Track): boolean {
    return this.target.chip.nvic.active.some((exception) => exceptionName(exception) === name);
  }

  private trackOf(context: string): Track {
    const { tracks } = this;
    const isHandler = context !== MAIN && !context.startsWith('task ');
    const fits = isHandler || tracks.size < MAX_TRACKS || tracks.has(context);
    const name = fits ? context : 'other tasks';
    let track = tracks.get(name);
    if (track === undefined) {
      const id = name === RESET ? this.coreTrack : this.writer.addTrack(name);
      tracks.set(name, (track = { id, name, isHandler, open: [] }));
    }
    return track;
  }

  /** A snapshot, or a change in the past, has put the chip at another time. */
  private jump(time: number): void {
    this.endAll();
    this.lead = Math.max(this.lead, this.time + this.lead - time);
    this.time = time;
  }

  private endAll(): void {
    for (const track of this.tracks.values()) this.unwind(track, 0);
    if (this.running !== undefined) this.mark('E', this.coreTrack, this.running.name, 'context');
    this.running = this.node = undefined;
  }

  private unwind({ id, open }: Track, depth: number): void {
    for (const { node } of open.splice(depth).reverse())
      this.mark('E', id, nameOf(node.routine), 'call');
  }

  private mark(phase: 'B' | 'E', track: number, name: string, category: string): void {
    this.writer.mark(phase, track, this.time + this.lead, name, category);
  }
}
