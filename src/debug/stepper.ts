import { RegSel } from '../chip/coresight/registers.js';
import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import type { StepStops } from './breakpoints.js';
import type { Probe } from './probe.js';
import type { ResumeAction } from './stop.js';

/**
 * When interrupts are held back: during steps (`steponly`), always (`on`) or never (`off`).
 * `auto` is `steponly`, except that a line which loops on itself lets handlers run unseen, since
 * it may well be waiting for one.
 */
export const MASK_MODES = ['auto', 'steponly', 'on', 'off'] as const;
export type MaskMode = (typeof MASK_MODES)[number];

const IPSR = 0x3f;
/** A range is a line of source. One that is longer than this is only ever stepped through. */
const LONGEST_FREE_RANGE = 0x1000;

/**
 * Follows one action from instruction to instruction, and says when it is over. A range that loops
 * on itself is run at full speed, up to the next instruction that leaves it or moves SP.
 */
export class Stepper {
  private looping = false;
  private lastPc: number;
  /** SP in the stepped code, while a handler that has interrupted it runs. */
  private interruptedSp: number | undefined;
  private lastSp = 0;
  /** The instructions of the range that have been decoded, and those at which a free run stops. */
  private readonly explored = new Set<number>();
  private readonly stops = new Set<number>();

  constructor(
    private readonly probe: Probe,
    readonly action: ResumeAction,
    private readonly mask: MaskMode,
  ) {
    this.lastPc = probe.pc;
  }

  get stepping(): boolean {
    return this.action.kind !== 'continue';
  }

  get reversing(): boolean {
    return this.action.kind.startsWith('reverse');
  }

  get masked(): boolean {
    return this.mask === 'on' || (this.mask !== 'off' && this.stepping && !this.looping);
  }

  /** Call before the core is let go. Gives the places to stop at, if it need not be stepped. */
  planFreeRun(backdoor: DebugBackdoor): StepStops | undefined {
    const { action, probe, stops } = this;
    if (action.kind !== 'range' || !this.looping) return undefined;
    if (action.end - action.start > LONGEST_FREE_RANGE) return undefined;
    if (this.interruptedSp === undefined) {
      this.explore(backdoor, action, probe.pc);
      if (stops.has(probe.pc)) return undefined;
      // Whatever halts the core next may be in a handler, or in another task.
      this.interruptedSp = this.lastSp;
    }
    const sp = this.interruptedSp;
    const inThread = (): boolean => (backdoor.peekRegister(RegSel.Xpsr) & IPSR) === 0;
    return { addresses: stops, holds: () => inThread() && backdoor.peekRegister(RegSel.Sp) === sp };
  }

  /** Call after each instruction that is stepped, and after each halt of a free run. */
  finished(): boolean {
    const { action, probe } = this;
    if (action.kind !== 'range') return this.stepping;
    if (this.looping && this.inInterruption()) return false;
    const { pc } = probe;
    if (pc < action.start || pc >= action.end) return true;
    if (this.mask === 'auto' && !this.looping && pc <= this.lastPc && probe.exception === 0) {
      this.looping = true;
      this.lastSp = probe.readRegister(RegSel.Sp);
    }
    this.lastPc = pc;
    return false;
  }

  private explore(
    backdoor: DebugBackdoor,
    range: { start: number; end: number },
    from: number,
  ): void {
    const waiting = [from];
    for (let address = waiting.pop(); address !== undefined; address = waiting.pop()) {
      if (this.explored.has(address)) continue;
      this.explored.add(address);
      const inside = address >= range.start && address < range.end;
      const successors = inside ? backdoor.successorsOf(address) : undefined;
      if (successors === undefined) this.stops.add(address);
      else waiting.push(...successors);
    }
  }

  /** The stack pointer tells the stepped code from another task that a handler has switched to. */
  private inInterruption(): boolean {
    const sp = this.probe.readRegister(RegSel.Sp);
    if (this.probe.exception !== 0) this.interruptedSp ??= this.lastSp;
    else if (sp === this.interruptedSp) this.interruptedSp = undefined;
    this.lastSp = sp;
    return this.interruptedSp !== undefined;
  }
}
