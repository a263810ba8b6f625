/** Resumes that follow one another this closely, this many times, come from a loop in the client. */
const LOOP_GAP_MS = 500;
const LOOP_LENGTH = 16;

/**
 * Decides what becomes of a Ctrl-C that arrives after the stop that it was meant to cause. As a
 * rule it is dropped. But when the client resumes over and over, for a counted step or a condition
 * of its own, each run is over before a Ctrl-C can arrive, and the user could never break in.
 */
export class LateInterrupt {
  private pending = false;
  private streak = 0;
  private lastResume = -Infinity;

  arrive(): void {
    this.pending = true;
  }

  /** Call at each resume. True if that run is to be interrupted at once. */
  resuming(): boolean {
    const now = performance.now();
    this.streak = now - this.lastResume < LOOP_GAP_MS ? this.streak + 1 : 0;
    this.lastResume = now;
    const due = this.pending && this.streak >= LOOP_LENGTH;
    this.pending = false;
    return due;
  }
}
