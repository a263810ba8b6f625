import { Revisit } from '../debug/history/revisit.js';
import type { Target } from '../debug/target.js';
import type { Capture } from './capture.js';
import { Lane } from './lane.js';
import type { Tap } from './taps.js';

/** The edges that one tap may add. */
const CREDIT = 1 << 17;

interface Filling {
  readonly tap: Tap;
  lanes: Lane[];
  credit: number;
  exhausted: boolean;
  /** How far its lanes reach. */
  until: number;
}

/** Finds the edges in a window's gaps, by replaying it with the taps listening. */
export class GapFiller {
  private readonly revisit: Revisit;
  private readonly fillings: Filling[];

  constructor(
    private readonly target: Target,
    private readonly capture: Capture,
    from: number,
    to: number,
  ) {
    this.revisit = new Revisit(target.chip, target.history, from, to);
    // A tap that shares another's credit must stop with it, so the two are filled together.
    const gapped = capture.taps.filter(({ lanes }) => lanes.some((lane) => lane.hasGap(from, to)));
    const taps = new Set(gapped.flatMap((tap) => [tap, tap.payer]));
    this.fillings = [...taps].map((tap) => {
      const lanes = tap.lanes.map(() => new Lane());
      return { tap, lanes, credit: CREDIT, exhausted: false, until: from };
    });
  }

  /** Whether a tap had more edges than it may add. */
  get incomplete(): boolean {
    return this.fillings.some(({ exhausted }) => exhausted);
  }

  /** Works for a moment, and leaves the chip as it was. True when it is over. */
  advance(): boolean {
    const { revisit, fillings } = this;
    const over =
      this.target.control.running ||
      revisit.advance({
        begin: () => this.begin(),
        more: () => this.wantsMore(),
        end: () => this.end(),
      });
    if (!over) return false;
    if (revisit.valid) {
      for (const { tap, lanes, until } of fillings.filter(({ until }) => until > revisit.start))
        tap.lanes.forEach((lane, index) => lane.splice(revisit.start, until, lanes[index]));
      this.capture.trim();
    }
    revisit.close();
    return true;
  }

  private begin(): void {
    this.swap();
    for (const { tap } of this.fillings) {
      tap.listening = !tap.payer.exhausted;
      if (tap.listening) tap.sample();
    }
  }

  private wantsMore(): boolean {
    for (const filling of this.fillings) {
      const { tap } = filling;
      if (tap.listening) filling.until = this.target.now;
      if (tap.payer.exhausted) tap.listening = false;
    }
    return this.fillings.some(({ tap }) => tap.listening);
  }

  private end(): void {
    for (const { tap } of this.fillings) tap.listening = false;
    this.swap();
  }

  /** Trades the taps' own lanes and credit for those of the replay, or back. */
  private swap(): void {
    for (const filling of this.fillings) {
      const { tap, lanes, credit, exhausted } = filling;
      Object.assign(filling, { lanes: tap.lanes, credit: tap.credit, exhausted: tap.exhausted });
      Object.assign(tap, { lanes, credit, exhausted });
    }
  }
}
