/** A client is in a loop when this many of its last `WINDOW` resumes have followed closely. */
const LOOP_LENGTH = 16;
const WINDOW = 20;
const LOOP_GAP_MS = 500;

/**
 * Decides what becomes of a Ctrl-C that arrives after the stop that it was meant to cause. As a
 * rule it is dropped. But when the client resumes over and over, each run is over before a Ctrl-C
 * can arrive, and the user could never break in.
 *
 * gdb lists the threads at each stop that ends a command, and at none within one, such as
 * `next 1000`. That tells the two apart however busy the machine is. A loop of whole commands in a
 * script can be known only by its pace.
 */
export class LateInterrupt {
  private arrivedAt: number | undefined;
  private lastResume = -Infinity;
  /** For each of the latest resumes, whether it followed the one before closely. */
  private readonly close: boolean[] = [];
  private listsThreads = false;
  private withinCommand = false;

  arrive(): void {
    this.arrivedAt = performance.now();
  }

  threadsListed(): void {
    this.listsThreads = true;
    this.withinCommand = false;
  }

  /** Call at each resume. True if that run is to be interrupted at once. */
  resuming(): boolean {
    const { arrivedAt, withinCommand, close } = this;
    const now = performance.now();
    if (close.push(now - this.lastResume < LOOP_GAP_MS) > WINDOW) close.shift();
    this.lastResume = now;
    this.arrivedAt = undefined;
    this.withinCommand = this.listsThreads;
    if (arrivedAt === undefined) return false;
    const looping = now - arrivedAt < LOOP_GAP_MS && close.filter(Boolean).length >= LOOP_LENGTH;
    return withinCommand || looping;
  }
}
