import { Assumptions } from './assumptions.js';
import { Clock } from './clock.js';
import { Emitter, LiveEmitter } from './emitter.js';
import { Inputs } from './inputs.js';
import { Part } from './part.js';
import { Scheduler } from './scheduler.js';
import { StateStore } from './state.js';
import { Warnings } from './warnings.js';

/** What the chip and everything on its board share: time, saved state, inputs and warnings. */
export class Simulation {
  readonly scheduler = new Scheduler();
  readonly state = new StateStore();
  readonly crystal = new Clock('crystal', this.scheduler, this.state);
  readonly inputs = new Inputs(this.state, this.crystal);
  readonly warnings = new Warnings();
  readonly assumptions = new Assumptions(() =>
    this.replaying ? undefined : { pc: this.warnings.locate(), time: this.now },
  );
  readonly replayingChanged = new Emitter<boolean>();
  /** Set by `interruptRun`, and cleared as each run begins. */
  runInterrupted = false;
  /** True during a run of the chip. The chip sets this. */
  running = false;
  private inThePast = false;
  private fraction = 0;

  constructor(readonly crystalHz: number) {
    this.state.declareEntry('time', {
      save: () => this.now,
      restore: (time) => this.scheduler.jumpTo(time),
      shape: (is) => is.integer(0, 2 ** 52),
    });
  }

  /** Crystal cycles since the simulation began. */
  get now(): number {
    return this.scheduler.now;
  }

  /** The time of the edge that is being made. It is `now`, or it may be half a cycle later. */
  get instant(): number {
    return this.now + this.fraction;
  }

  /** Makes edges half a cycle after `now`. */
  inMidCycle(makeEdges: () => void): void {
    const { fraction } = this;
    this.fraction = 0.5;
    try {
      makeEdges();
    } finally {
      this.fraction = fraction;
    }
  }

  /**
   * Makes edges at an instant in the cycle that has just ended. Only the handler of an event that
   * is `first` may do so, since nothing later has happened yet.
   */
  backdate(instant: number, makeEdges: () => void): void {
    const { scheduler, now } = this;
    scheduler.jumpTo(Math.floor(instant));
    this.fraction = instant % 1;
    try {
      makeEdges();
    } finally {
      this.fraction = 0;
      scheduler.jumpTo(now);
    }
  }

  /** True while the past is run again. Whatever has an effect outside must then keep quiet. */
  get replaying(): boolean {
    return this.inThePast;
  }

  set replaying(replaying: boolean) {
    if (replaying === this.inThePast) return;
    this.inThePast = replaying;
    this.replayingChanged.emit(replaying);
  }

  /** Lets each warning be given again, and starts the list of assumptions afresh. */
  forgetFindings(): void {
    this.warnings.forget();
    this.assumptions.forget();
  }

  /** Makes the run in progress return after this instruction, as when awaited output appears. */
  interruptRun(): void {
    this.runInterrupted = true;
    this.scheduler.endBurst();
  }

  /** An emitter for effects outside the simulation: it is silent while the past is replayed. */
  liveEmitter<T = void>(): Emitter<T> {
    return new LiveEmitter<T>(this);
  }

  part(name: string, clock: Clock = this.crystal): Part {
    return new Part(this, name, clock, this.state);
  }

  /** For what belongs to the debugger, such as comparators: going back in time leaves it alone. */
  unsavedPart(name: string): Part {
    return new Part(this, name, this.crystal, new StateStore());
  }
}
