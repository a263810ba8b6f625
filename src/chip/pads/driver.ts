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

/** What a driver needs of its net. */
interface DrivenNet {
  readonly watched: boolean;
  readonly mayWakeChip: boolean;
  readonly computed: Driver[];
  release(): void;
  resolve(): void;
  restore(): void;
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
    private readonly pad: { readonly net: DrivenNet },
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
