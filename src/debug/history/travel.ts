import type { Chip } from '../../chip/chip.js';
import type { Stepper } from '../stepper.js';
import type { Stop } from '../stop.js';
import { Backward } from './backward.js';
import { Forward } from './forward.js';
import type { History } from './history.js';
import { isBefore } from './position.js';
import { Divergence, type Lookout, Replayer, type Task } from './replayer.js';

/** One call of `advance` works for about this long. */
const SLICE_MS = 2;

interface Journey {
  readonly stepper: Stepper;
  readonly lookout: Lookout;
  /** Whether any watchpoint is set. */
  readonly watching: boolean;
  /** The kind of stop that the chip is still at, and is to get past. */
  readonly leaving: Stop['reason'] | undefined;
  /** The cycle at which a run forwards ends. */
  readonly limit: number;
}

/** Carries out the motions that go backwards or begin in the past, a slice at a time. */
export class Travel {
  private readonly backward: Backward;
  private readonly forward: Forward;
  private task: Task<Stop | undefined> | undefined;
  private reversing = false;

  constructor(
    private readonly chip: Chip,
    private readonly history: History,
  ) {
    const replayer = new Replayer(chip, history);
    this.backward = new Backward(chip, history, replayer);
    this.forward = new Forward(chip, history, replayer);
  }

  get underWay(): boolean {
    return this.task !== undefined;
  }

  /** The core must be halted, and history must be recording. */
  begin(journey: Journey): void {
    this.reversing = journey.stepper.reversing;
    this.history.leavePresent();
    this.task = this.reversing ? this.goBackward(journey) : this.goForward(journey);
  }

  /** `arrived` means that the motion has reached the present or its limit, and is not over. */
  advance(): Stop | 'under way' | 'arrived' {
    const { task, history } = this;
    // Something may have changed the chip between two slices, which makes that moment the present.
    if (task === undefined || !history.inPast) {
      this.end();
      return this.reversing ? { reason: 'halt' } : 'arrived';
    }
    try {
      const deadline = performance.now() + SLICE_MS;
      let result = task.next();
      while (!result.done && performance.now() < deadline) result = task.next();
      if (!result.done) return 'under way';
      this.end();
      return result.value ?? 'arrived';
    } catch (error) {
      if (!(error instanceof Divergence)) throw error;
      history.returnToPresent();
      history.forget();
      history.noticed.emit(
        'the past did not replay as it had run, so the chip is back in the present, with no history; a device may keep state that is not saved',
      );
      this.end();
      return { reason: 'halt' };
    }
  }

  /** Ends the motion, if one is under way, at a point that it has passed without a hit. */
  cancel(): void {
    if (this.task === undefined) return;
    const { frontier } = this.backward;
    if (frontier !== undefined && this.history.inPast) this.history.restore(frontier);
    this.end();
  }

  private end(): void {
    const { history } = this;
    this.task = this.backward.frontier = undefined;
    if (!isBefore(history.position, history.present)) history.returnToPresent();
  }

  private *goBackward({ stepper, lookout, watching, leaving }: Journey): Task<Stop> {
    const reported = leaving === 'watchpoint';
    const single = stepper.motion.kind === 'reverse-step';
    if (single) return yield* this.backward.step(watching && !reported ? lookout : undefined);
    if (reported) yield* this.backward.step(undefined);
    return yield* this.backward.run(lookout);
  }

  private goForward({ stepper, lookout, leaving, limit }: Journey): Task<Stop | undefined> {
    if (leaving === 'watchpoint') this.chip.backdoor.passOver('watchpoint');
    if (stepper.stepping) return this.forward.step(stepper, lookout);
    // The BKPT that the chip is at does not stop it again.
    const { log, position } = this.history;
    const here = (): boolean => !isBefore(position, log.beforeRelease(this.history.position));
    return this.forward.run(limit, {
      ...lookout,
      atMark: (mark) => (here() ? undefined : lookout.atMark(mark)),
    });
  }
}
