// When translating pays. The host takes as long to compile an instruction as to interpret it ten
// thousand times, and more than that while the translator's own code is cold. A short run that
// compiled whatever got hot would end before it had gained. So each fixed cost waits until the
// interpreter has used about as much time, and prices are counted in interpreted instructions.

import { DEFAULT_HOT, type JitFeedback } from '../feedback.js';

/** For the first unit. */
const START_PRICE = 1_000_000;
/** For going beyond `FIRST_INSTRUCTIONS`, at which V8 begins to optimise the translator itself. */
const BULK_PRICE = 28_000_000;
const FIRST_INSTRUCTIONS = 800;
/** What a unit costs before its first instruction, counted in instructions. */
const UNIT_OVERHEAD = 30;
/** After a unit, this many cycles must pass for each of its instructions. */
const REST_CYCLES = 2000;
/** The rest grows by its first length each time this many instructions have been compiled. */
const REST_STEP = 10_000;

/** Tests lower the heat, and every price falls with it. */
function scaleOf({ hot }: JitFeedback): number {
  return (hot / DEFAULT_HOT) ** 2;
}

/** Whether enough has been interpreted for a translator to be worth making. */
export function mayStartTranslating(feedback: JitFeedback): boolean {
  return feedback.interpreted >= START_PRICE * scaleOf(feedback);
}

/**
 * Spreads compiling out over simulated time, so that the sockets are served between two units. The
 * rests get longer as it goes on, so that firmware which defeats the cache ends up mostly interpreted.
 */
export class CompileBudget {
  /** In instructions. */
  private compiled = 0;
  private lastTime = 0;
  private rest = 0;

  constructor(private readonly feedback: JitFeedback) {}

  permits(now: number): boolean {
    // Time also goes backwards.
    this.rest -= Math.abs(now - this.lastTime);
    this.lastTime = now;
    const price = this.compiled < FIRST_INSTRUCTIONS ? 0 : BULK_PRICE * scaleOf(this.feedback);
    return this.rest <= 0 && this.feedback.interpreted >= price;
  }

  spend(instructions: number): void {
    const size = UNIT_OVERHEAD + instructions;
    this.rest = size * REST_CYCLES * (1 + this.compiled / REST_STEP) * scaleOf(this.feedback);
    this.compiled += size;
  }
}
