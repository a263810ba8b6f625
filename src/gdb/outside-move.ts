import type { DebugTarget } from './target.js';

/**
 * Follows a move in time that the client has not asked for, as from the live page. The protocol
 * cannot tell a client that is at its prompt, so that one would step from registers that are stale.
 */
export class OutsideMove {
  private to: { readonly time: number; readonly pc: number } | 'under-way' | undefined;

  constructor(private readonly target: Pick<DebugTarget, 'now' | 'probe'>) {}

  /** Whether the chip is where the move has left it, and the client has yet to learn of that. */
  get unseen(): boolean {
    const { to, target } = this;
    return to === 'under-way' || (to?.time === target.now && to.pc === target.probe.pc);
  }

  begin(): void {
    this.to = 'under-way';
  }

  /** Call at each stop. */
  stopped(): void {
    if (this.to === 'under-way') this.to = { time: this.target.now, pc: this.target.probe.pc };
  }

  /** Call when the client is sent the core's registers. */
  seen(): void {
    if (this.to !== 'under-way') this.to = undefined;
  }
}
