import type { Simulation } from '../sim/simulation.js';
import { check, FUNCTION } from '../machine/arguments.js';

/**
 * Calls users' listeners between two instructions, never in the middle of one. So a listener may
 * use the whole board, and one that throws leaves the chip sound.
 */
export class CallbackQueue {
  private readonly waiting: (() => void)[] = [];
  private delivering = false;
  private scheduled = false;

  constructor(private readonly sim: Simulation) {}

  /** `subscribe` starts to pass events on, and gives the way to stop. So does this. */
  listen<Args extends unknown[]>(
    listener: (...args: Args) => void,
    subscribe: (post: (...args: Args) => void) => () => void,
  ): () => void {
    check('listener', FUNCTION, listener);
    let listening = true;
    const unsubscribe = subscribe((...args) => this.post(() => listening && listener(...args)));
    return () => {
      listening = false;
      unsubscribe();
    };
  }

  /** Every listener is called, and then the first error is thrown, if there was one. */
  deliver(): void {
    if (this.delivering) return;
    this.delivering = true;
    const errors: unknown[] = [];
    while (this.waiting.length > 0) {
      try {
        this.waiting.shift()?.();
      } catch (error) {
        errors.push(error);
      }
    }
    this.delivering = false;
    if (errors.length > 0) throw errors[0];
  }

  private post(call: () => void): void {
    if (this.sim.replaying) return;
    this.waiting.push(call);
    this.sim.interruptRun();
    if (this.scheduled) return;
    // Under gdb, no call of the user's is in progress that could deliver it.
    this.scheduled = true;
    queueMicrotask(() => {
      this.scheduled = false;
      this.deliver();
    });
  }
}
