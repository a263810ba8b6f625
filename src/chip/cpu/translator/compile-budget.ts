/** What a unit costs before its first instruction, counted in instructions. */
const UNIT_OVERHEAD = 30;
/** The most that can be saved up, in instructions. It bounds the pause that compiling causes. */
const MAX_SAVED = 300;
/** The price goes up by its first value each time this many instructions have been compiled. */
const PRICE_STEP = 10_000;

/**
 * Spreads compiling out over simulated time, so that the sockets are served in between. It gets
 * dearer as it goes on, so that firmware which defeats the cache ends up mostly interpreted.
 */
export class CompileBudget {
  /** In instructions. */
  private saved = MAX_SAVED;
  private spent = 0;
  private lastTime = 0;

  /**
   * Whether a unit may be compiled at cycle `now`. Compiling an instruction takes about as long as
   * interpreting twice `hot` cycles.
   */
  permits(now: number, hot: number): boolean {
    const price = 2 * hot * (1 + this.spent / PRICE_STEP);
    // Time also goes backwards.
    this.saved = Math.min(MAX_SAVED, this.saved + Math.abs(now - this.lastTime) / price);
    this.lastTime = now;
    return this.saved > 0;
  }

  spend(instructions: number): void {
    this.saved -= UNIT_OVERHEAD + instructions;
    this.spent += UNIT_OVERHEAD + instructions;
  }
}
