import { RegSel } from '../chip/coresight/registers.js';
import { LEAST_PROGRAM_SIZE } from '../debug/download.js';
import { InputError } from '../formats/input-error.js';
import type { DebugTarget } from './target.js';
import type { Threads } from './threads.js';

/** How far above SP frames are taken to reach, on a stack whose top is not known. */
const STACK_REACH = 4096;
const BEHIND =
  'the live page has taken the chip to another moment; step once to bring the debugger there';

/** What a client at its prompt had in view when the chip was moved. */
interface OldPlace {
  readonly thread: number;
  readonly sp: number;
  readonly stackTop: number;
}

/**
 * Follows a move in time that the client has not asked for, as from the live page. The protocol
 * cannot tell a client that is at its prompt. That one would look for its old frames in the new
 * stack, and write its old registers back after a call, so both are refused until it has caught up.
 */
export class OutsideMove {
  private to: { readonly time: number; readonly pc: number } | 'under-way' | undefined;
  private from: OldPlace | undefined;

  constructor(
    private readonly target: Pick<DebugTarget, 'now' | 'probe' | 'control'>,
    private readonly threads: Pick<Threads, 'running'>,
  ) {}

  /** Whether the chip is where the move has left it, and the client has yet to learn of that. */
  get unseen(): boolean {
    const { to, target } = this;
    return to === 'under-way' || (to?.time === target.now && to.pc === target.probe.pc);
  }

  begin(): void {
    if (!this.unseen) this.from = this.target.control.running ? undefined : this.place();
    this.to = 'under-way';
  }

  /** Call at each stop. */
  stopped(): void {
    if (this.to === 'under-way') this.to = { time: this.target.now, pc: this.target.probe.pc };
  }

  /** Call when the client is told where the core is, or asks for it as one thread's registers. */
  seen(thread?: number): void {
    // A list of the threads reads the others' registers, and leaves the client's own as they were.
    if (thread !== undefined && this.from !== undefined && thread !== this.from.thread) return;
    if (this.to !== 'under-way') this.to = undefined;
  }

  checkRead(address: number, length: number): void {
    const { from } = this;
    if (from && address < from.stackTop && address + length > from.sp) this.requireSeen();
  }

  /** A variable's address may have come from an old register. A `load` depends on none. */
  checkWrite(length: number): void {
    if (length >= LEAST_PROGRAM_SIZE) this.seen();
    if (length > 0) this.requireSeen();
  }

  requireSeen(): void {
    if (this.unseen) throw new InputError(BEHIND);
  }

  private place(): OldPlace {
    const { probe } = this.target;
    const sp = probe.readRegister(RegSel.Sp);
    const initial = probe.readValue(0) ?? 0;
    const known = sp === probe.readRegister(RegSel.Msp) && sp <= initial;
    return { thread: this.threads.running.id, sp, stackTop: known ? initial : sp + STACK_REACH };
  }
}
