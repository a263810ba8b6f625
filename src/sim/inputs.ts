import type { Clock, ClockEvent } from './clock.js';
import { Emitter } from './emitter.js';
import type { Shape, Shapes } from './shapes.js';
import type { StateStore } from './state.js';

/** Something that the outside did, and the crystal cycle at which it took effect. */
export interface Input {
  readonly time: number;
  readonly channel: string;
  readonly value: unknown;
}

/** One kind of input. Its values are never changed after they are sent. */
export interface Channel<T, Result = void> {
  send(value: T): Result;
}

export interface TimedChannel<T> extends Channel<T> {
  /** Takes effect at a later crystal cycle. The value waits in the saved state, so it is JSON. */
  sendAt(time: number, value: T): void;
}

/**
 * The only path from the outside into the simulation. A run is decided by its starting state and
 * the inputs that pass through here, so applying the same inputs at the same cycles repeats it.
 * Send only between runs of the chip.
 */
export class Inputs {
  /** Fires just before an input takes effect. */
  readonly sent = new Emitter<Input>();
  /** Fires just after an input takes effect, in a replay too. */
  readonly applied = new Emitter();
  private readonly handlers = new Map<string, (value: never) => unknown>();
  private readonly timedShapes = new Map<string, (is: Shapes) => Shape>();
  private readonly state: { waiting: Input[] };
  private readonly due: ClockEvent;
  private readonly later: Channel<Input>;

  constructor(
    store: StateStore,
    private readonly crystal: Clock,
  ) {
    this.state = store.declare('inputs', { waiting: [] }, (is) => ({
      waiting: is.list(this.waitingShape(is)),
    }));
    this.due = crystal.event('inputs.due', () => this.deliver());
    this.later = this.channel('later', (input: Input) => this.enqueue(input));
  }

  channel<T, Result = void>(name: string, handler: (value: T) => Result): Channel<T, Result> {
    if (this.handlers.has(name)) throw new Error(`input ${name} is declared twice`);
    this.handlers.set(name, handler);
    return {
      send: (value) => {
        const input = { time: this.crystal.ticks, channel: name, value };
        this.sent.emit(input);
        return this.apply(input) as Result;
      },
    };
  }

  /** `shape` says what a snapshot may hold as a value that waits on this channel. */
  timedChannel<T>(
    name: string,
    shape: (is: Shapes) => Shape,
    handler: (value: T) => void,
  ): TimedChannel<T> {
    this.timedShapes.set(name, shape);
    return {
      ...this.channel(name, handler),
      sendAt: (time, value) => this.later.send({ time, channel: name, value }),
    };
  }

  /** Applies an input without announcing it as new: this is how a recorded one is replayed. */
  apply(input: Input): unknown {
    const result = this.handle(input);
    this.applied.emit();
    return result;
  }

  private waitingShape(is: Shapes): Shape {
    return (input) => {
      const { channel } = is.isRecord(input) ? input : {};
      const value = typeof channel === 'string' ? this.timedShapes.get(channel)?.(is) : undefined;
      if (value === undefined) return ' is no input of this board';
      return is.record({ time: is.time, channel: is.text(), value })(input);
    };
  }

  private handle({ channel, value }: Input): unknown {
    return this.handlers.get(channel)?.(value as never);
  }

  private enqueue(input: Input): void {
    const { waiting } = this.state;
    waiting.splice(waiting.findLastIndex(({ time }) => time <= input.time) + 1, 0, input);
    this.due.at(waiting[0].time);
  }

  private deliver(): void {
    const input = this.state.waiting.shift();
    this.due.at(this.state.waiting.at(0)?.time ?? Infinity);
    if (input !== undefined) this.handle(input);
  }
}
