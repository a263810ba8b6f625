import type { Chip } from '../chip/chip.js';
import { DFSR } from '../chip/coresight/halting.js';
import { Exception } from '../chip/system/exception-numbers.js';
import type { Breakpoints } from './breakpoints.js';
import type { Mark } from './history/input-log.js';
import type { Probe } from './probe.js';
import type { Stop } from './stop.js';
import type { Watchpoints } from './watchpoints.js';

/** Tells which breakpoint, watchpoint or vector catch has halted the core, live or in a replay. */
export class Halts {
  constructor(
    private readonly chip: Chip,
    private readonly probe: Probe,
    private readonly breakpoints: Breakpoints,
    private readonly watchpoints: Watchpoints,
  ) {}

  /** `causes` is DFSR. Gives nothing for a step, or for a BKPT of the firmware's own. */
  explain(causes: number): Stop | undefined {
    const { breakpoints, watchpoints } = this;
    const [breakpoint, watchpoint] = [breakpoints.hit, watchpoints.hit];
    breakpoints.hit = watchpoints.hit = undefined;
    if (breakpoint) return { reason: 'breakpoint', hardware: breakpoint === 'hardware' };
    if (causes & DFSR.VCATCH) {
      return { reason: this.probe.exception === Exception.HardFault ? 'hard-fault' : 'reset' };
    }
    if (!(causes & DFSR.DWTTRAP)) return undefined;
    if (watchpoint !== undefined) return watchpoint;
    // A comparator that was programmed by hand: no client will lift it to get past.
    this.chip.insight.passOver('watchpoint');
    return { reason: 'halt' };
  }

  /** A replay never fetches a BKPT, so a breakpoint on one has to be looked for. */
  explainMark(mark: Mark): Stop | undefined {
    const { breakpoints, probe } = this;
    if (breakpoints.isSet(probe.pc) && breakpoints.accepts(probe.pc)) return this.explain(0);
    return mark === 'bkpt' ? { reason: 'bkpt' } : undefined;
  }

  /** Whether halts are filtered and timed to suit gdb, or happen as on the chip. */
  interpose(on: boolean): void {
    const { chip, breakpoints, watchpoints } = this;
    chip.insight.stopBeforeAccess = on;
    chip.insight.filter = {
      breakpoint: (address) => !on || breakpoints.accepts(address),
      watchpoint: (access) => !on || watchpoints.accepts(access),
    };
  }
}
