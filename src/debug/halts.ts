import { DFSR } from '../chip/coresight/halting.js';
import { Exception } from '../chip/system/exception-numbers.js';
import type { FirmwareBkpts } from './bkpts.js';
import type { Breakpoints } from './breakpoints.js';
import type { BkptMark } from './history/input-log.js';
import type { StopDetector } from './history/replayer.js';
import type { DebugAccess, Probe } from './probe.js';
import type { Stepper } from './stepper.js';
import type { Stop } from './stop.js';
import type { Watchpoints } from './watchpoints.js';

/** Turns the causes of a halt into a `Stop`, live or in a replay. */
export class Halts {
  /** Finds the stops of a replay. */
  readonly detector: StopDetector = {
    atHalt: (causes) => this.explain(causes),
    atMark: (mark) => this.explainMark(mark),
  };

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
    private readonly breakpoints: Breakpoints,
    private readonly watchpoints: Watchpoints,
    private readonly bkpts: FirmwareBkpts,
  ) {}

  /** The stop that a halt amounts to, or undefined if the action goes on. It serves semihosting. */
  explainLive(stepper: Stepper): Stop | 'waiting' | undefined {
    if (this.breakpoints.hit === 'step') return stepper.finished() ? { reason: 'step' } : undefined;
    const causes = this.probe.haltCauses;
    const stop = this.explain(causes);
    if (stop !== undefined) return stop;
    if (causes & DFSR.BKPT) {
      const outcome = this.bkpts.serve();
      if (outcome !== 'done') return outcome;
    } else if (!stepper.stepping) return { reason: 'halt' };
    return stepper.finished() ? { reason: 'step' } : undefined;
  }

  /** `causes` is DFSR. Gives nothing for a step, or for a BKPT of the firmware's own. */
  private explain(causes: number): Stop | undefined {
    const [breakpoint, watchpoint] = [this.breakpoints.hit, this.watchpoints.hit];
    const finding = this.chip.backdoor.takeCheckHalt();
    this.forgetHits();
    if (finding) return { reason: 'finding' };
    if (breakpoint === 'by hand') return this.haltByHand('breakpoint');
    if (breakpoint) return { reason: 'breakpoint', hardware: breakpoint === 'hardware' };
    if (causes & DFSR.VCATCH) {
      return { reason: this.probe.exception === Exception.HardFault ? 'hard-fault' : 'reset' };
    }
    if (!(causes & DFSR.DWTTRAP)) return undefined;
    return watchpoint ?? this.haltByHand('watchpoint');
  }

  /** No client knows of a comparator that was programmed by hand, or will lift it to get past. */
  private haltByHand(kind: 'breakpoint' | 'watchpoint'): Stop {
    this.chip.backdoor.passOver(kind);
    return { reason: 'halt' };
  }

  forgetHits(): void {
    this.breakpoints.hit = this.watchpoints.hit = undefined;
    this.chip.backdoor.takeCheckHalt();
  }

  /** A replay never fetches a BKPT, so a breakpoint on one has to be looked for. */
  private explainMark(mark: BkptMark): Stop | undefined {
    const { breakpoints, probe } = this;
    if (breakpoints.isSet(probe.pc) && breakpoints.accepts(probe.pc)) return this.explain(0);
    return mark === 'bkpt' ? { reason: 'bkpt' } : undefined;
  }

  /** Whether halts are filtered and timed to suit gdb, or happen as on the chip. */
  interpose(on: boolean): void {
    const { chip, breakpoints, watchpoints } = this;
    this.probe.sharePort(!on);
    chip.backdoor.stopBeforeAccess = on;
    chip.backdoor.filter = {
      breakpoint: (address) => !on || breakpoints.accepts(address),
      watchpoint: (access) => !on || watchpoints.accepts(access),
    };
  }
}
