import type { Simulation } from '../../sim/simulation.js';

/** What `Wiring` needs of a net. */
interface Settling {
  /** Whether it is waiting for its turn. */
  unsettled: boolean;
  settle(): void;
}

/** Listeners that drive each other with no delay are cut short after this many changes. */
const MOST_CHANGES = 1000;

/** What all the nets of a board share: the time, and the changes that are to be made as one. */
export class Wiring {
  private queue: Settling[] | undefined = undefined;
  /** True while `together` is running its action, when a read of a net settles it out of turn. */
  gathering = false;

  constructor(readonly sim: Simulation) {}

  /**
   * Lets an action set several drivers at once. Each net then settles in the order in which it was
   * touched, and what listeners do comes after, so no pin passes through a level in between.
   */
  together(action: () => void): void {
    if (this.queue !== undefined) return action();
    const queue: Settling[] = (this.queue = []);
    let next = 0;
    try {
      this.gathering = true;
      action();
      this.gathering = false;
      while (next < queue.length && next < MOST_CHANGES) {
        queue[next].unsettled = false;
        queue[next++].settle();
      }
    } finally {
      this.queue = undefined;
      this.gathering = false;
      for (; next < queue.length; next++) queue[next].unsettled = false;
    }
  }

  /** Settles a net now, or else in its turn. */
  resolve(net: Settling): void {
    const { queue } = this;
    if (queue === undefined) return net.settle();
    if (!net.unsettled) queue.push(net);
    net.unsettled = true;
  }
}
