import type { Reading } from './driver.js';

/** What a listener needs of its net. */
interface WatchedNet {
  refresh(): void;
  countListener(change: number, passive: boolean): void;
}

/** Is called for each change on a pin while it is active. An inactive listener costs nothing. */
export class Listener {
  private listening = false;

  constructor(
    private readonly pad: { readonly net: WatchedNet },
    readonly onChange: (reading: Reading) => void,
    /** A passive listener only records, so it can never wake the chip. */
    private readonly passive: boolean,
    private readonly activeChanged?: (active: boolean) => void,
  ) {}

  get active(): boolean {
    return this.listening;
  }

  /** Not saved: set it again from your own state after a restore. */
  set active(active: boolean) {
    if (active === this.listening) return;
    const { net } = this.pad;
    // Catch up first, or the listener would get an edge from before it was active.
    if (active) net.refresh();
    this.listening = active;
    net.countListener(active ? 1 : -1, this.passive);
    this.activeChanged?.(active);
  }
}
