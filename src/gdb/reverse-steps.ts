import type { ResumeAction } from '../debug/stop.js';

/** gdb takes a second or two for this many steps. */
const MANY_STEPS = 2000;
const ADVICE =
  'gdb goes back one instruction at a time, which takes minutes in a long loop; "monitor reverse-line" and then "reverse-stepi" go back a line at once, as does "prev" in a project from "rc10001 init"';

/** One client's steps backwards. The protocol has no packet for a line, so a monitor command asks. */
export class ReverseSteps {
  private wantsLine = false;
  private inARow = 0;

  constructor(private readonly warn: (text: string) => void) {}

  byLine(): void {
    this.wantsLine = true;
  }

  /** Call at each resume. */
  actionFor(asked: ResumeAction): ResumeAction {
    const { wantsLine } = this;
    this.wantsLine = false;
    if (asked.kind !== 'reverse-step' && asked.kind !== 'reverse-continue') this.inARow = 0;
    if (asked.kind !== 'reverse-step') return asked;
    if (wantsLine) return { kind: 'reverse-line' };
    if (++this.inARow === MANY_STEPS) this.warn(ADVICE);
    return asked;
  }
}
