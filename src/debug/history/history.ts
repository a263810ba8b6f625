import type { DeviceJournal } from '../../board/device-journal.js';
import { Emitter } from '../../sim/emitter.js';
import type { Input } from '../../sim/inputs.js';
import type { Simulation } from '../../sim/simulation.js';
import { type Checkpoint, Checkpoints } from './checkpoints.js';
import { InputLog, type BkptMark } from './input-log.js';
import { isBefore, type Position } from './position.js';

export const DEFAULT_HISTORY_LIMIT = 256 << 20;

/** Checkpoints thin out, and the log loses its oldest part, when either has this share of the limit. */
const ORDINARY_SHARE = 1 / 8;
/** The chip runs for at least this long between checkpoints, and this many times what one costs. */
const LEAST_INTERVAL_MS = 3;
const WORK_PER_SAVE = 25;
/** What a saved page costs later on, in the trap at its next write and in garbage collection. */
const PAGE_MS = 0.006;
/** About what it takes to replay an input. */
const INPUT_MS = 0.002;

/** The record of a run: checkpoints, the inputs between them, and where in all that the chip is. */
export class History {
  /** Fires with a message for the user, when the future has been dropped or cannot be replayed. */
  readonly noticed = new Emitter<string>();
  /** Fires when what was recorded no longer holds. */
  readonly rewritten = new Emitter();
  readonly log = new InputLog();
  readonly checkpoints = new Checkpoints();
  /** While the chip is in the past: the next entry of the log, and the moment that it has left. */
  cursor = 0;
  private left: Checkpoint | undefined;
  private bytesAllowed = 0;
  private pendingMark: BkptMark | undefined;
  /** In milliseconds: the host's time that the run has taken, in all and since a checkpoint. */
  private work = 0;
  private unsavedWork = 0;
  private saveCost = 0.1;
  private interval = LEAST_INTERVAL_MS;

  constructor(
    private readonly sim: Simulation,
    private readonly journal: DeviceJournal,
  ) {
    sim.inputs.sent.on((input) => this.record(input));
  }

  /** The most memory that it may take, in bytes. With 0, as at first, nothing is recorded. */
  get limit(): number {
    return this.bytesAllowed;
  }

  set limit(bytes: number) {
    this.bytesAllowed = bytes;
    if (bytes > 0) return;
    this.returnToPresent();
    this.forget();
  }

  get recording(): boolean {
    return this.checkpoints.count > 0;
  }

  get inPast(): boolean {
    return this.left !== undefined;
  }

  get bytes(): number {
    return this.checkpoints.bytes + this.log.bytes + this.journal.bytes;
  }

  get position(): Position {
    return { time: this.sim.now, inputs: this.inPast ? this.cursor : this.log.end };
  }

  get present(): Position {
    return this.left ?? this.position;
  }

  /** Starts to record, unless history is off or has begun. */
  begin(): void {
    if (this.bytesAllowed === 0 || this.recording) return;
    this.journal.recording = true;
    this.checkpoint();
  }

  /** Makes this moment the present, with nothing behind it. */
  forget(): void {
    this.checkpoints.clear();
    this.journal.recording = false;
    this.log.keep(this.log.end, this.log.end);
    this.becomePresent();
    this.rewritten.emit();
  }

  /** All running of the chip goes through here, so that checkpoints are spaced by its real cost. */
  spend<Result>(run: () => Result): Result {
    if (!this.recording) return run();
    const due = this.unsavedWork >= this.interval;
    if (due || (!this.inPast && this.logIsFull)) this.checkpoint();
    const start = performance.now();
    const result = run();
    this.addWork(performance.now() - start);
    return result;
  }

  /** Records the inputs that `handle` sends, if it sends any, as the work of one BKPT. */
  atBkpt<Result>(mark: BkptMark, handle: () => Result): Result {
    this.pendingMark = mark;
    try {
      return handle();
    } finally {
      this.pendingMark = undefined;
    }
  }

  checkpoint(): Checkpoint {
    const { position, checkpoints, log } = this;
    const start = performance.now();
    const work = this.inPast ? checkpoints.workAt(position) : this.work;
    const checkpoint = { ...position, state: this.sim.state.save(), work };
    const pages = checkpoints.add(checkpoint, this.bytesAllowed * ORDINARY_SHARE);
    while (!this.inPast && checkpoints.count > 1 && (this.logIsFull || this.bytes > this.limit)) {
      checkpoints.dropFirst();
      log.keep(checkpoints.first.inputs, log.end);
      this.journal.forgetBefore(checkpoints.first.time);
    }
    // One slow save, as when the host was busy, must not leave a long gap.
    this.saveCost = Math.min(performance.now() - start, this.saveCost * 1.1 + 0.02);
    this.interval = Math.max(LEAST_INTERVAL_MS, (this.saveCost + pages * PAGE_MS) * WORK_PER_SAVE);
    this.unsavedWork = 0;
    return checkpoint;
  }

  /** From here on the chip is in the past, although it has not moved yet. */
  leavePresent(): void {
    if (this.inPast) return;
    this.left = this.checkpoint();
    this.cursor = this.left.inputs;
    this.sim.replaying = true;
  }

  restore(checkpoint: Checkpoint): void {
    this.sim.state.restore(checkpoint.state);
    this.cursor = checkpoint.inputs;
    this.unsavedWork = 0;
  }

  /** Lets `roam` move the chip about in history, and then puts it back where it was. */
  visit<Result>(roam: () => Result): Result {
    const origin = this.inPast ? this.checkpoint() : undefined;
    this.leavePresent();
    try {
      return roam();
    } finally {
      if (origin === undefined) this.returnToPresent();
      else this.restore(origin);
    }
  }

  returnToPresent(): void {
    if (this.left === undefined) return;
    this.restore(this.left);
    this.becomePresent();
  }

  private get logIsFull(): boolean {
    return this.log.bytes + this.journal.bytes > this.bytesAllowed * ORDINARY_SHARE;
  }

  private addWork(milliseconds: number): void {
    if (!this.inPast) this.work += milliseconds;
    this.unsavedWork += milliseconds;
  }

  private record(input: Input): void {
    if (!this.recording) return;
    if (this.inPast) this.dropFuture();
    // A client may write without end to a chip that never runs.
    if (this.logIsFull && this.pendingMark === undefined) this.checkpoint();
    if (this.pendingMark !== undefined) this.log.addMark(input.time, this.pendingMark);
    this.pendingMark = undefined;
    this.log.add(input);
    this.addWork(INPUT_MS);
  }

  private dropFuture(): void {
    const { position, present, checkpoints, log } = this;
    this.work = checkpoints.workAt(position);
    checkpoints.dropAfter(position);
    log.keep(log.start, position.inputs);
    this.becomePresent();
    this.rewritten.emit();
    if (!isBefore(position, present)) return;
    this.noticed.emit(
      `the chip was changed in the past, at cycle ${position.time}, so the recorded future (up to cycle ${present.time}) is dropped; it runs live from here`,
    );
  }

  private becomePresent(): void {
    this.left = undefined;
    this.sim.replaying = false;
  }
}
