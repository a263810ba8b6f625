import type { Simulation } from '../sim/simulation.js';
import type { Probe } from './probe.js';
import type { Stop } from './stop.js';

/** Where the core last stopped, so that the next action can get past what stopped it. */
export class StopPlace {
  private pc = -1;
  private time = -1;
  private reversing = false;

  constructor(
    private readonly sim: Simulation,
    private readonly probe: Probe,
  ) {}

  note(reversing: boolean): void {
    this.pc = this.probe.pc;
    this.time = this.sim.now;
    this.reversing = reversing;
  }

  /** The last stop's reason, if it still lies in the way of an action in this direction. */
  obstacle({ reason }: Stop, reversing: boolean): Stop['reason'] | undefined {
    const unmoved = this.pc === this.probe.pc && this.time === this.sim.now;
    // A watched access lies on one side of its stop, so turning round does not get past it.
    const turning = reversing !== this.reversing && reason !== 'bkpt';
    return unmoved && !turning ? reason : undefined;
  }
}
