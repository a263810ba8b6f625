import type { Board } from '../board/board.js';
import type { RunEnd } from '../chip/sequencer.js';
import type { Firmware } from '../program/firmware.js';
import { Emitter } from '../sim/emitter.js';
import { FirmwareBkpts } from './bkpts.js';
import { Breakpoints } from './breakpoints.js';
import { Halts } from './halts.js';
import type { History } from './history/history.js';
import { ReplayController } from './history/replay-controller.js';
import { horizon } from './history/replayer.js';
import type { DebugAccess, Probe } from './probe.js';
import type { Semihosting } from './semihosting/semihosting.js';
import { type MaskMode, Stepper } from './stepper.js';
import { StopPlace } from './stop-place.js';
import { type Cancel, END_OF_TIME, StopRequests } from './stop-requests.js';
import type { ResumeAction, Stop } from './stop.js';
import { type VectorCatch, VectorCatches } from './vector-catches.js';
import { Watchpoints } from './watchpoints.js';

/** One call of `advance` deals with at most this many halts, so that it soon returns. */
const HALTS_PER_ADVANCE = 64;
/** Longer than the power-on delay. */
const LONGEST_RESET = 1 << 17;
/** History can take a checkpoint only between runs. */
const LONGEST_RECORDED_RUN = 1 << 20;
const FAILURE: Stop = { reason: 'halt', failure: true };

type RunState =
  /** In `external`, a probe on the SWD pins has the chip, and deals with its halts itself. */
  | { readonly kind: 'halted' | 'external'; readonly stepper?: undefined }
  /** Time stands still in `awaiting-input`. `replaying` goes backwards, or forwards in the past. */
  | { readonly kind: 'running' | 'awaiting-input' | 'replaying'; readonly stepper: Stepper };

/**
 * Halts, resumes and steps the core, and says why it stopped. It is synchronous and has no clock
 * of its own: after `resume`, the chip moves only while someone calls `advance`.
 */
export class RunControl {
  readonly breakpoints: Breakpoints;
  readonly watchpoints: Watchpoints;
  /** Fires just before the core is let go. */
  readonly resuming = new Emitter();
  readonly stopped = new Emitter<Stop>();
  /** Fires as `travelTo` begins. */
  readonly travelling = new Emitter();
  lastStop: Stop = { reason: 'reset' };
  maskMode: MaskMode = 'auto';

  private readonly chip: DebugAccess;
  private readonly halts: Halts;
  private readonly replay: ReplayController;
  private readonly bkpts: FirmwareBkpts;
  private readonly catches: VectorCatches;
  private readonly stopPlace: StopPlace;
  private readonly requests = new StopRequests();
  private current: RunState = { kind: 'halted' };
  private pendingStop: Stop | undefined;

  constructor(
    private readonly board: Pick<Board, 'chip' | 'deviceFailed' | 'bootFailure'>,
    private readonly probe: Probe,
    semihosting: Semihosting,
    firmware: Firmware,
    readonly history: History,
  ) {
    const chip = (this.chip = board.chip);
    this.breakpoints = new Breakpoints(chip, probe, firmware);
    this.watchpoints = new Watchpoints(chip, probe);
    this.bkpts = new FirmwareBkpts(probe, semihosting, history);
    this.halts = new Halts(chip, probe, this.breakpoints, this.watchpoints, this.bkpts);
    this.replay = new ReplayController(chip, history, { firmware, breakpoints: this.breakpoints });
    this.stopPlace = new StopPlace(chip.sim, probe);
    this.catches = new VectorCatches(chip, probe);
    this.halts.interpose(true);
    board.deviceFailed.on(() => this.stopSoon(this.stepping ? FAILURE : { reason: 'halt' }));
    chip.backdoor.resets.beginning.on(() => {
      this.armResetCatch(true);
      semihosting.reset();
    });
    probe.halt();
  }

  get state(): RunState['kind'] {
    return this.current.kind;
  }

  get running(): boolean {
    return this.state === 'external' ? !this.probe.halted : this.state !== 'halted';
  }

  get stepping(): boolean {
    return this.current.stepper?.stepping ?? false;
  }

  /** Whether the mere passing of time will stop the core. */
  get hasDeadline(): boolean {
    return this.requests.earliest(false) < END_OF_TIME;
  }

  /** From this cycle on, every run and step ends in a `timeout` stop. */
  limitTime(cycle: number): Cancel {
    return this.requests.add('timeout', cycle);
  }

  /**
   * Ends the first continue that reaches this cycle with a `halt` stop. Usable in mid-run.
   * It replaces the earlier request of the same `owner`, and no other.
   */
  haltAt(cycle: number, owner?: object): Cancel {
    this.endSlice();
    return this.requests.add('halt', cycle, owner);
  }

  /** Ends the run or step in progress with this stop, after its instruction. Usable in mid-run. */
  stopSoon(stop: Stop): void {
    this.pendingStop ??= stop;
    this.endSlice();
  }

  /** Makes the `advance` in progress return after this instruction. The core does not stop. */
  endSlice(): void {
    this.chip.sim.interruptRun();
  }

  /** Has the call that waits for console input tried again, by the next `advance`. */
  inputArrived(): void {
    const { kind, stepper } = this.current;
    if (kind === 'awaiting-input') this.current = { kind: 'running', stepper };
  }

  get vectorCatch(): readonly VectorCatch[] {
    return this.catches.kinds;
  }

  set vectorCatch(catches: readonly VectorCatch[]) {
    this.catches.kinds = catches;
    this.armResetCatch();
  }

  /**
   * Lets the core go, past the firmware's BKPT or the watchpoint that it has stopped at.
   * A breakpoint at the PC stops it again at once, as gdb expects; see `proceed`.
   * From the past it replays what happened, and goes on live if it reaches the present.
   */
  resume(action: ResumeAction = { kind: 'continue' }): void {
    const { probe, chip, stopPlace, history } = this;
    this.dropAction();
    this.resuming.emit();
    history.begin();
    const stepper = new Stepper(probe, action, this.maskMode);
    const reason = this.running ? undefined : stopPlace.obstacle(this.lastStop, stepper.reversing);
    this.current = { kind: 'running', stepper };
    this.pendingStop = undefined;
    this.armResetCatch();
    if (stepper.reversing || history.inPast) return this.beginReplay(stepper, reason);
    if (reason === 'watchpoint') chip.backdoor.passOver('watchpoint');
    if (reason === 'bkpt' && this.bkpts.skip() && stepper.finished()) this.halt({ reason: 'step' });
    else this.release(stepper);
  }

  /** Continues, past a breakpoint at the PC too. For callers that leave their breakpoints set. */
  proceed(): void {
    if (this.running) return;
    this.chip.backdoor.passOver('breakpoint');
    this.resume();
  }

  /** Takes the chip to a cycle of its history, whoever has let it run, and halts it there. */
  travelTo(time: number): void {
    this.travelling.emit();
    this.resume({ kind: 'reverse-to', time });
  }

  /** Does nothing if the core is halted already. */
  interrupt(stop: Stop = { reason: 'halt' }): void {
    if (this.current.stepper) this.halt(stop);
  }

  /** Call when `resume` or `advance` has thrown. Whoever waits for a stop gets one. */
  abandon(): void {
    if (this.state === 'external') return this.probe.halt();
    this.history.returnToPresent();
    this.history.forget();
    this.halt(FAILURE);
  }

  /**
   * Runs the chip up to cycle `until`. It returns sooner at a stop, when the firmware waits for
   * input, and now and then for no cause, so call it in a loop. In the past, and going
   * backwards, it works for a moment and ignores `until`.
   */
  advance(until: number): void {
    if (this.current.kind === 'external') this.runChip(until);
    if (this.current.kind === 'replaying') return this.advanceInPast(this.current.stepper);
    for (let halts = 0; this.current.stepper && halts < HALTS_PER_ADVANCE; halts++) {
      const { stepper } = this.current;
      const end = this.pendingStop ? 'interrupted' : this.runChip(Math.min(until, this.timeLimit));
      if (this.pendingStop) return this.halt(this.pendingStop);
      if (end === 'lockup') return this.halt({ reason: 'lockup' });
      if (end === 'interrupted' && this.board.bootFailure !== undefined) {
        return this.halt({ reason: 'boot-failure' });
      }
      if (end !== 'halted') return void this.haltIfDue();
      const stop = this.halts.explainLive(stepper);
      if (stop === 'waiting') return void (this.current = { kind: 'awaiting-input', stepper });
      if (stop !== undefined) return this.halt(stop);
      this.release(stepper);
      // A listener to the output of a semihosting call may have ended the slice.
      if (this.chip.sim.runInterrupted && !this.pendingStop) return;
    }
  }

  /**
   * Halts, does something that resets the chip (by default SYSRESETREQ), and leaves the core
   * halted at its reset handler, or in reset if a pin holds it there.
   */
  reset(cause: () => void = () => this.probe.requestReset()): void {
    const { chip, probe, running } = this;
    this.dropAction();
    this.current = { kind: 'halted' };
    probe.haltUnmasked();
    try {
      cause();
      if (chip.backdoor.resets.held && !chip.idle) this.runChip(chip.sim.now + LONGEST_RESET);
      this.lastStop = { reason: 'reset' };
    } finally {
      probe.haltUnmasked();
      if (running) this.halt({ reason: 'reset' });
    }
  }

  /** Call when the chip has been given other state. The core is left halted there. */
  stateReplaced(): void {
    this.history.forget();
    if (this.current.stepper) return this.halt({ reason: 'halt' });
    this.lastStop = { reason: 'halt' };
    this.armResetCatch();
  }

  /** Takes away all that a debugger has set. The core is left in the present, running or halted. */
  clear(): void {
    this.breakpoints.clear();
    this.watchpoints.clear();
    this.vectorCatch = [];
    this.maskMode = 'auto';
    this.requests.dropHalts();
    if (this.stepping) this.interrupt();
    this.history.returnToPresent();
    if (this.running) this.resume();
    else this.probe.haltUnmasked();
  }

  /** Leaves the debug hardware to an outside probe, with the core running or halted as it is. */
  attachProbe(): void {
    if (this.state === 'external') return;
    this.clear();
    this.current = { kind: 'external' };
    this.halts.interpose(false);
    // What an outside probe does to the debug hardware is no input, so it could not be replayed.
    this.history.forget();
  }

  /** Takes the debug hardware back, and clears whatever the outside probe has set. */
  detachProbe(): void {
    if (this.state !== 'external') return;
    const { running } = this;
    this.current = { kind: 'halted' };
    this.halts.interpose(true);
    this.clear();
    if (running) this.resume();
    else this.halt({ reason: 'halt' });
  }

  private get timeLimit(): number {
    return this.requests.earliest(this.stepping);
  }

  private haltIfDue(): boolean {
    const { now } = this.chip.sim;
    if (now < this.timeLimit) return false;
    this.halt(this.requests.takeDue(now));
    return true;
  }

  /** The one place where new simulated time passes. */
  private runChip(until: number): RunEnd {
    const { chip, history } = this;
    this.breakpoints.commit();
    if (this.state !== 'external') history.begin();
    const limit = history.recording ? Math.min(until, horizon(chip, LONGEST_RECORDED_RUN)) : until;
    return history.spend(() => chip.backdoor.stoppingWhenIdle(() => chip.run(limit)));
  }

  private beginReplay(stepper: Stepper, leaving: Stop['reason'] | undefined): void {
    if (!this.history.recording) return this.halt({ reason: 'history-start' });
    this.probe.halt();
    this.halts.forgetHits();
    this.current = { kind: 'replaying', stepper };
    const watching = this.watchpoints.comparatorsInUse > 0;
    const { detector } = this.halts;
    this.replay.begin({ stepper, detector, watching, leaving, limit: this.timeLimit });
  }

  private advanceInPast(stepper: Stepper): void {
    this.breakpoints.commit();
    const progress = this.replay.advance();
    if (progress === 'unfinished' || this.state !== 'replaying') return;
    if (progress !== 'arrived') return this.halt(progress);
    if (this.haltIfDue()) return;
    if (this.history.inPast) this.beginReplay(stepper, undefined);
    else this.release(stepper);
  }

  private release(stepper: Stepper): void {
    this.halts.forgetHits();
    this.current = { kind: 'running', stepper };
    const stops = stepper.planFreeRun(this.chip.backdoor);
    this.breakpoints.setStepStops(stops);
    this.probe.release(stepper.stepping && stops === undefined, stepper.masked);
  }

  private halt(stop: Stop): void {
    const reversing = this.current.stepper?.reversing ?? false;
    this.dropAction();
    this.current = { kind: 'halted' };
    if (stop.reason === 'exit') this.probe.haltUnmasked();
    else this.probe.halt();
    this.armResetCatch();
    this.lastStop = stop;
    this.stopPlace.note(reversing);
    this.stopped.emit(stop);
  }

  private dropAction(): void {
    this.replay.cancel();
    this.breakpoints.setStepStops(undefined);
  }

  private armResetCatch(inReset?: boolean): void {
    const { kind, stepper } = this.current;
    if (kind !== 'external') this.catches.armReset(stepper?.stepping === false, inReset);
  }
}
