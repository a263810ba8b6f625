import { RegSel } from '../chip/coresight/registers.js';
import type { Probe } from './probe.js';
import type { ResumeAction } from './stop.js';

/**
 * When interrupts are held back: during steps (`steponly`), always (`on`) or never (`off`).
 * `auto` is `steponly`, except that a line which loops on itself lets handlers run unseen, since
 * it may well be waiting for one.
 */
export const MASK_MODES = ['auto', 'steponly', 'on', 'off'] as const;
export type MaskMode = (typeof MASK_MODES)[number];

/** Follows one action from instruction to instruction, and says when it is over. */
export class Stepper {
  private looping = false;
  private lastPc: number;
  /** SP in the stepped code, while a handler that has interrupted it runs. */
  private interruptedSp: number | undefined;
  private lastSp = 0;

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

  /** Call once after each instruction. */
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

  /** The stack pointer tells the stepped code from another task that a handler has switched to. */
  private inInterruption(): boolean {
    const sp = this.probe.readRegister(RegSel.Sp);
    if (this.probe.exception !== 0) this.interruptedSp ??= this.lastSp;
    else if (sp === this.interruptedSp) this.interruptedSp = undefined;
    this.lastSp = sp;
    return this.interruptedSp !== undefined;
  }
}
