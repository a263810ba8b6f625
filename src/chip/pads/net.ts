import { type Driver, type Level, type Reading, Strength } from './driver.js';
import type { Listener } from './listener.js';
import type { Wiring } from './wiring.js';

export { type Drive, Driver, type Level, type Reading, Strength } from './driver.js';
export { Listener } from './listener.js';

/**
 * A fast path's hold on a net. The holder may let its drivers go stale, and may take the net's other
 * drivers and its listeners as fixed, because it is released before anything reads or changes them.
 */
export interface Claim {
  /** Clears `Net.claim`, and brings the holder's drivers up to date with `Driver.restore`. */
  release(): void;
}

/** A net keeps its reading as an index into this, which is quicker to compare. */
const READINGS: readonly Reading[] = [0, 1, 'z', 'x'];
const [LOW, HIGH, FLOATING, CONTENDED] = [0, 1, 2, 3];

/** The outcome of every combination of votes. The strongest drivers decide. */
const OUTCOMES = Uint8Array.from({ length: 64 }, (_, votes) => {
  for (const strength of [Strength.Output, Strength.Resistor, Strength.Holder]) {
    const pair = (votes >> (strength * 2)) & 0b11;
    // Pulls that oppose each other harm nothing, but leave the level undecided.
    if (pair === 0b11) return strength === Strength.Output ? CONTENDED : FLOATING;
    if (pair !== 0) return pair === 0b10 ? HIGH : LOW;
  }
  return FLOATING;
});

/** A pin, or several that are wired together: its drivers, its listeners and the result. */
export class Net {
  readonly drivers: Driver[] = [];
  /** Those of the drivers that follow a formula. */
  readonly computed: Driver[] = [];
  readonly listeners: Listener[] = [];
  /** Call `release` before setting it. */
  claim: Claim | undefined = undefined;
  /** See `Wiring.together`. */
  unsettled = false;
  /** What logic sees while nothing drives it. */
  floatsAt: Level = 0;
  private current = FLOATING;
  private activeListeners = 0;
  /** How many of those are passive. */
  private passiveListeners = 0;
  private resolving = false;
  /** The cycle of the last change that listeners were told of. */
  private changedAt = -1;

  constructor(
    readonly wiring: Wiring,
    private readonly contended: (outputs: readonly Driver[]) => void,
  ) {}

  get watched(): boolean {
    return this.activeListeners > 0;
  }

  /** Of those that are active. */
  get listenerCount(): number {
    return this.activeListeners;
  }

  get mayWakeChip(): boolean {
    return this.activeListeners > this.passiveListeners;
  }

  get reading(): Reading {
    this.refresh();
    return READINGS[this.current];
  }

  get level(): Level {
    this.refresh();
    return this.current === FLOATING ? this.floatsAt : this.current === HIGH ? 1 : 0;
  }

  /** True when no driver follows a formula, so that the reading changes only through `Driver.set`. */
  get isStatic(): boolean {
    return this.computed.every((driver) => !driver.connected);
  }

  /** Whether `driver` alone decides the reading whenever it drives, with no chance of contention. */
  isSoleOutput(driver: Driver): boolean {
    const { drivers } = this;
    for (let at = 0; at < drivers.length; at++) {
      const other = drivers[at];
      const drives = isActiveOutput(other) || (other.computed && other.connected);
      if (drives && other !== driver) return false;
    }
    return true;
  }

  /** What a static net would read if one driver let go. */
  readingWithout(driver: Driver): Reading {
    let votes = 0;
    for (const other of this.drivers) if (other !== driver) votes |= other.vote;
    return READINGS[OUTCOMES[votes]];
  }

  release(): void {
    this.claim?.release();
  }

  /** Brings stale and computed drivers up to date. */
  refresh(): void {
    this.release();
    // A listener often reads its own pin. That needs no refresh: `resolve` recomputes after the
    // listeners.
    if (this.resolving) return;
    if (this.recompute() || (this.unsettled && this.wiring.gathering)) this.settle();
  }

  countListener(change: number, passive: boolean): void {
    this.release();
    const { watched, mayWakeChip } = this;
    this.activeListeners += change;
    if (passive) this.passiveListeners += change;
    if (this.watched !== watched || this.mayWakeChip !== mayWakeChip) this.notifyWatchedChanged();
  }

  /** Takes over another net's drivers and listeners, once its pads point here. */
  absorb(other: Net): void {
    this.drivers.push(...other.drivers);
    this.computed.push(...other.computed);
    this.resolve();
    this.listeners.push(...other.listeners);
    this.activeListeners += other.activeListeners;
    this.passiveListeners += other.passiveListeners;
    this.notifyWatchedChanged();
    if (other.current !== this.current) this.notify(other.listeners);
  }

  /** Works out the reading after a restore, without telling listeners of an edge. */
  restore(): void {
    this.current = this.combine();
    this.changedAt = -1;
  }

  /** Call this when a driver has changed. */
  resolve(): void {
    this.wiring.resolve(this);
  }

  settle(): void {
    // A listener may drive its own net. Every listener gets each change in turn, and a loop
    // with no delay in it is cut short.
    for (let round = 0; round < 8 && !this.resolving; round++) {
      const outcome = this.combine();
      if (outcome === this.current) return;
      this.current = outcome;
      if (outcome === CONTENDED) this.contended(this.drivers.filter(isActiveOutput));
      if (!this.watched) return;
      this.resolving = true;
      try {
        this.announce();
      } finally {
        this.resolving = false;
      }
    }
  }

  /** A change that undoes another in the same cycle, as a write may, comes half a cycle after it. */
  private announce(): void {
    const { sim } = this.wiring;
    const { now } = sim;
    const isSecond = now === this.changedAt && sim.running;
    this.changedAt = now;
    if (isSecond) sim.inMidCycle(() => this.notify(this.listeners));
    else this.notify(this.listeners);
  }

  private notify(listeners: readonly Listener[]): void {
    const reading = READINGS[this.current];
    for (const listener of listeners) if (listener.active) listener.onChange(reading);
  }

  private notifyWatchedChanged(): void {
    for (const driver of this.drivers) driver.watchedChanged.emit();
  }

  private recompute(): boolean {
    const { computed } = this;
    let changed = false;
    for (let at = 0; at < computed.length; at++) changed = computed[at].recompute() || changed;
    return changed;
  }

  private combine(): number {
    if (this.computed.length > 0) this.recompute();
    const { drivers } = this;
    let votes = 0;
    for (let at = 0; at < drivers.length; at++) votes |= drivers[at].vote;
    return OUTCOMES[votes];
  }
}

function isActiveOutput({ vote, strength }: Driver): boolean {
  return vote !== 0 && strength === Strength.Output;
}
