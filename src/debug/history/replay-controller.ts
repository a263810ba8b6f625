import type { DebugAccess } from '../probe.js';
import type { Stepper } from '../stepper.js';
import type { Stop } from '../stop.js';
import { Backward } from './backward.js';
import { Forward } from './forward.js';
import type { History } from './history.js';
import { isBefore } from './position.js';
import { type LineSources, PreviousLine } from './previous-line.js';
import { Divergence, type StopDetector, Replayer, type Task } from './replayer.js';

/** One call of `advance` works for about this long. */
const SLICE_MS = 2;

interface ReplayRequest {
  readonly stepper: Stepper;
  readonly detector: StopDetector;
  /** Whether any watchpoint is set. */
  readonly watching: boolean;
  /** The kind of stop that the chip is still at, and is to get past. */
  readonly leaving: Stop['reason'] | undefined;
  /** The cycle at which a run forwards ends. */
  readonly limit: number;
}

/** Carries out the resumes that go backwards or begin in the past, a slice at a time. */
export class ReplayController {
  private readonly backward: Backward;
  private readonly forward: Forward;
  private readonly previousLine: PreviousLine;
  private task: Task<Stop | undefined> | undefined;
  private reversing = false;

  constructor(
    private readonly chip: DebugAccess,
    private readonly history: History,
    sources: LineSources,
  ) {
    const replayer = new Replayer(chip, history);
    this.backward = new Backward(chip, history, replayer);
    this.forward = new Forward(chip, history, replayer);
    this.previousLine = new PreviousLine(chip, history, replayer, this.backward, sources);
  }

  /** The core must be halted, and history must be recording. */
  begin(request: ReplayRequest): void {
    this.reversing = request.stepper.reversing;
    this.history.leavePresent();
    this.task = this.reversing ? this.goBackward(request) : this.goForward(request);
  }

  /** `arrived` means that the action has reached the present or its limit, and is not over. */
  advance(): Stop | 'unfinished' | 'arrived' {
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
      if (!result.done) return 'unfinished';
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

  /** Ends the action, if one is under way, at a point that it has passed without a hit. */
  cancel(): void {
    if (this.task === undefined) return;
    const { frontier } = this.backward;
    if (frontier !== undefined && this.history.inPast) this.history.restore(frontier);
    this.end();
  }

  private end(): void {
    const { history } = this;
    this.task = this.backward.frontier = undefined;
    this.previousLine.end();
    if (!isBefore(history.position, history.present)) history.returnToPresent();
  }

  private *goBackward({ stepper, detector, watching, leaving }: ReplayRequest): Task<Stop> {
    if (stepper.action.kind === 'reverse-to') return yield* this.backward.to(stepper.action.time);
    const reported = leaving === 'watchpoint';
    const single = stepper.action.kind === 'reverse-step';
    if (single) return yield* this.backward.step(watching && !reported ? detector : undefined);
    if (reported) yield* this.backward.step(undefined);
    if (stepper.action.kind === 'reverse-line') return yield* this.previousLine.run(detector);
    return yield* this.backward.run(detector);
  }

  private goForward({ stepper, detector, leaving, limit }: ReplayRequest): Task<Stop | undefined> {
    if (leaving === 'watchpoint') this.chip.backdoor.passOver('watchpoint');
    if (stepper.stepping) return this.forward.step(stepper, detector);
    // The BKPT that the chip is at does not stop it again.
    const { log, position } = this.history;
    const here = (): boolean => !isBefore(position, log.beforeRelease(this.history.position));
    return this.forward.run(limit, {
      ...detector,
      atMark: (mark) => (here() ? undefined : detector.atMark(mark)),
    });
  }
}
