import type { AssumptionName } from './assumed-rulings.js';
import type { Assumption, Assumptions } from './assumptions.js';
import type { Clock, ClockEvent } from './clock.js';
import { DeferrableEvents } from './deferrable-events.js';
import type { Channel, Inputs, TimedChannel } from './inputs.js';
import type { Shape, Shapes, StateShape } from './shapes.js';
import type { Scheduler } from './scheduler.js';
import { copyData, type StateEntry, type StateStore } from './state.js';
import type { Warnings } from './warnings.js';

/** What a part uses of its `Simulation`. */
interface Services {
  readonly crystalHz: number;
  readonly scheduler: Scheduler;
  readonly inputs: Inputs;
  readonly warnings: Warnings;
  readonly assumptions: Assumptions;
}

/** One component's state and events, which are saved and reset together. */
export class Part {
  private readonly clearers: (() => void)[] = [];
  private readonly resetHandlers: (() => void)[] = [];

  constructor(
    private readonly sim: Services,
    readonly name: string,
    readonly clock: Clock,
    private readonly store: StateStore,
  ) {}

  /** How many ticks of its clock make a second. */
  get clockHz(): number {
    return this.sim.crystalHz / this.clock.period;
  }

  /** State that returns to `initial` on reset. See `StateStore.declare` for what it may hold. */
  state<T extends object>(name: string, initial: T, shape?: StateShape<NoInfer<T>>): T {
    const live = this.retainedState(name, initial, shape);
    this.clearers.push(() => Object.assign(live, copyData(initial)));
    return live;
  }

  /** State that lives elsewhere, such as in a typed array. A reset restores what it holds now. */
  stateEntry<T>(name: string, entry: StateEntry<T>): void {
    const initial = copyData(entry.save());
    this.store.declareEntry(`${this.name}.${name}`, entry);
    this.clearers.push(() => entry.restore(initial));
  }

  /** State that a reset leaves alone. */
  retainedState<T extends object>(name: string, initial: T, shape?: StateShape<NoInfer<T>>): T {
    return this.store.declare(`${this.name}.${name}`, initial, shape);
  }

  /** An event on this part's clock. A reset cancels it. */
  event(name: string, handler: () => void): ClockEvent {
    const event = this.clock.event(`${this.name}.${name}`, handler);
    this.clearers.push(() => event.cancel());
    return event;
  }

  /** A group of events on this part's clock that can be taken out of the scheduler's queue. */
  deferrableEvents(): DeferrableEvents {
    const declare = (name: string, handler: () => void): ClockEvent => this.event(name, handler);
    return new DeferrableEvents(this.clock, this.sim.scheduler, declare);
  }

  /** Runs after each reset has cleared the state, to drive pins and interrupt lines from it. */
  onReset(handler: () => void): void {
    this.resetHandlers.push(handler);
  }

  /** Runs after saved state is restored, to bring anything derived from it up to date. */
  onRestore(handler: () => void): void {
    this.store.restored.on(handler);
  }

  /** Runs when warnings and assumptions start afresh, as with new firmware or a snapshot. */
  onForget(handler: () => void): void {
    this.sim.assumptions.forgotten.on(handler);
  }

  /** Runs before the state is saved, restored or reset, to write back what a fast path holds. */
  onFlush(handler: () => void): void {
    this.store.flushing.on(handler);
    this.clearers.unshift(handler);
  }

  /** Fires the deferred events that are overdue. Call it before using what they change. */
  catchUp(): void {
    this.sim.scheduler.catchUp();
  }

  /** A way for the outside to act on this part. See `Inputs`. */
  input<T, Result = void>(name: string, handler: (value: T) => Result): Channel<T, Result> {
    return this.sim.inputs.channel(`${this.name}.${name}`, handler);
  }

  /** An input that may also be sent for a later cycle. */
  timedInput<T>(
    name: string,
    shape: (is: Shapes) => Shape,
    handler: (value: T) => void,
  ): TimedChannel<T> {
    return this.sim.inputs.timedChannel(`${this.name}.${name}`, shape, handler);
  }

  reset(): void {
    for (const clear of this.clearers) clear();
    for (const handler of this.resetHandlers) handler();
  }

  /** Says that the run has just depended on an assumed ruling. A hot path keeps an `assumption`. */
  assume(name: AssumptionName): void {
    this.assumption(name).use();
  }

  assumption(name: AssumptionName): Assumption {
    return this.sim.assumptions.get(name);
  }

  /** Warns once for each instruction that makes this mistake. Name the remedy in the message. */
  warn(topic: string, message: string): void {
    this.sim.warnings.warn(`${this.name}.${topic}`, message);
  }

  /** Warns once in all, for a problem that no one instruction causes. */
  warnOnce(topic: string, message: string): void {
    this.sim.warnings.warn(`${this.name}.${topic}`, message, 1);
  }
}
