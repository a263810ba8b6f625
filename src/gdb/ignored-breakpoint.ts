import type { Stop } from '../debug/stop.js';

/** Far more than a user's `jump` to the same place would give. */
const MAX_REPEATS = 50;

/**
 * Notices a client that goes on from a breakpoint without getting past it, again and again. gdb does
 * so for ever at an agent-style dprintf that it could not compile, and so has sent as a plain one.
 */
export class IgnoredBreakpoint {
  private place = '';
  private repeats = 0;

  /** Call at each stop. Gives what to tell the user, once it is time to give up. */
  check(stop: Stop, cycle: number, pc: number): string | undefined {
    const place = stop.reason === 'breakpoint' ? `${cycle} ${pc}` : '';
    this.repeats = place !== '' && place === this.place ? this.repeats + 1 : 0;
    this.place = place;
    if (this.repeats < MAX_REPEATS) return undefined;
    this.repeats = 0;
    return 'gdb keeps resuming at this breakpoint without getting past it. If it is a dprintf, gdb cannot compile its arguments for the agent style: use only integers and pointers, such as &text[0] for an array.';
  }
}
