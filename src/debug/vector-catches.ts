import { type DebugAccess, DEMCR, type Probe } from './probe.js';

export type VectorCatch = 'reset' | 'hard-fault';

/** The exceptions that halt the core as it enters them, by DEMCR. */
export class VectorCatches {
  private wanted: readonly VectorCatch[] = [];

  constructor(
    private readonly chip: DebugAccess,
    private readonly probe: Probe,
  ) {}

  get kinds(): readonly VectorCatch[] {
    return this.wanted;
  }

  /** Call `armReset` afterwards. */
  set kinds(kinds: readonly VectorCatch[]) {
    this.wanted = kinds;
    this.probe.enable(DEMCR.VC_HARDERR, kinds.includes('hard-fault'));
  }

  /** A reset lets the core go, so one that comes while it is halted or stepping must be caught. */
  armReset(continuing: boolean, inReset = this.chip.backdoor.resets.held): void {
    const free = continuing || this.chip.sim.replaying;
    this.probe.enable(DEMCR.VC_CORERESET, this.wanted.includes('reset') || (inReset && !free));
  }
}
