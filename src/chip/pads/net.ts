import { Emitter } from '../../sim/emitter.js';

export type Level = 0 | 1;
/** `z` lets go of the line. */
export type Drive = Level | 'z';
/** What a meter would show: `z` is floating and `x` is contention. */
export type Reading = Drive | 'x';

/** Each overrides those before it: the chip's own pull, a resistor on the board, an output. */
export enum Strength {
  Holder,
  Resistor,
  Output,
}

/**
 * A fast path's hold on a net. The holder may let its drivers go stale, and may take the net's other
 * drivers and its listeners as fixed, because it is released before anything reads or changes them.
 */
export interface Claim {
  /** Clears `Net.claim`, and brings the holder's drivers up to date with `Driver.restore`. */
  release(): void;
}

/** Is called for each change on a pin while it is active. An inactive listener costs nothing. */
export class Listener {
  private listening = false;

  constructor(
    private readonly pad: { readonly net: Net },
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

/** One thing that can drive a pin. What it drives is part of the saved state. */
export class Driver {
  /**
   * Its part in the net's reading: one bit for each strength and level, and none while it floats.
   */
  vote = 0;
  /** Fires when `watched` or `mayWakeChip` may have changed. */
  readonly watchedChanged = new Emitter();
  private drive: Drive = 'z';
  private reachesPad = true;
  private formula: (() => Drive) | undefined;

  constructor(
    private readonly pad: { readonly net: Net },
    readonly name: string,
    readonly strength: Strength,
  ) {}

  get value(): Drive {
    return this.drive;
  }

  /** This setter and `connected` do not resolve the net; the caller must. See `set`. */
  set value(value: Drive) {
    this.drive = value;
    this.vote = this.voteFor(value);
  }

  /** False while a multiplexer cuts it off from the pin. */
  get connected(): boolean {
    return this.reachesPad;
  }

  set connected(connected: boolean) {
    this.reachesPad = connected;
    this.value = this.drive;
  }

  get computed(): boolean {
    return this.formula !== undefined;
  }

  /** Whether any listener gets this driver's edges. */
  get watched(): boolean {
    return this.reachesPad && this.pad.net.watched;
  }

  /** Whether a listener that is not passive gets this driver's edges. */
  get mayWakeChip(): boolean {
    return this.reachesPad && this.pad.net.mayWakeChip;
  }

  set(value: Drive): void {
    const { net } = this.pad;
    const changes = this.voteFor(value) !== this.vote;
    if (changes) net.release();
    this.value = value;
    if (changes) net.resolve();
  }

  /** Sets the value without telling listeners of an edge. */
  restore(value: Drive): void {
    this.value = value;
    this.pad.net.restore();
  }

  /** Makes it work out its value whenever the pin is looked at. See `Waveform`. */
  computeWith(formula: () => Drive): void {
    this.formula = formula;
    this.pad.net.computed.push(this);
  }

  /** Brings a computed value up to date, and says whether that changes its vote. */
  recompute(): boolean {
    const { vote } = this;
    if (this.reachesPad && this.formula) this.value = this.formula();
    return this.vote !== vote;
  }

  private voteFor(value: Drive): number {
    return this.reachesPad && typeof value === 'number' ? 1 << (this.strength * 2 + value) : 0;
  }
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
  private current = FLOATING;
  private activeListeners = 0;
  /** How many of those are passive. */
  private passiveListeners = 0;
  private resolving = false;

  constructor(private readonly contended: (outputs: readonly Driver[]) => void) {}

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
    return this.current === HIGH ? 1 : 0;
  }

  /** True when no driver follows a formula, so that the reading changes only through `Driver.set`. */
  get isStatic(): boolean {
    return this.computed.every((driver) => !driver.connected);
  }

  /** Whether `driver` alone decides the reading whenever it drives, with no chance of contention. */
  isSoleOutput(driver: Driver): boolean {
    for (const other of this.drivers) {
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
    if (!this.resolving && this.recompute()) this.resolve();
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
  }

  resolve(): void {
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
        this.notify(this.listeners);
      } finally {
        this.resolving = false;
      }
    }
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
