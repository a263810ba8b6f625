import type { Board } from '../board/board.js';
import type { Chip } from '../chip/chip.js';
import type { RunEnd } from '../chip/sequencer.js';
import { Emitter } from '../sim/emitter.js';
import { FirmwareBkpts } from './bkpts.js';
import { Breakpoints } from './breakpoints.js';
import type { Firmware } from '../program/firmware.js';
import { Halts } from './halts.js';
import type { History } from './history/history.js';
import { horizon } from './history/replayer.js';
import { Travel } from './history/travel.js';
import type { Probe } from './probe.js';
import type { Semihosting } from './semihosting/semihosting.js';
import { type MaskMode, Stepper } from './stepper.js';
import type { Motion, Stop } from './stop.js';
import { StopPlace } from './stop-place.js';
import { type VectorCatch, VectorCatches } from './vector-catches.js';
import { Watchpoints } from './watchpoints.js';

/** Cycle counts stay exact up to here: 17 years at 8 MHz. */
export const END_OF_TIME = 2 ** 52;

/** One call of `advance` deals with at most this many halts, so that it soon returns. */
const HALTS_PER_ADVANCE = 64;
/** Longer than the power-on delay. */
const LONGEST_RESET = 1 << 17;
/** History can take a checkpoint only between runs. */
const LONGEST_RECORDED_RUN = 1 << 20;
const FAILURE: Stop = { reason: 'halt', failure: true };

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
  lastStop: Stop = { reason: 'reset' };
  /** The cycle at which a run ends in a `timeout` stop. */
  deadline = END_OF_TIME;
  /** The cycle from which a continue ends in a plain `halt` stop, once. It may be set in mid-run. */
  haltAt = Infinity;
  maskMode: MaskMode = 'auto';
  /** True while the firmware waits for console input. Simulated time stands still meanwhile. */
  waitingForInput = false;
  /** True while a probe on the SWD pins has the chip. Its halts are then none of our business. */
  lent = false;

  private readonly chip: Chip;
  private readonly halts: Halts;
  private readonly travel: Travel;
  private readonly bkpts: FirmwareBkpts;
  private readonly catches: VectorCatches;
  private readonly stopPlace: StopPlace;
  private stepper: Stepper | undefined;
  private deviceFailed = false;

  constructor(
    private readonly board: Board,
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
    this.travel = new Travel(chip, history);
    this.stopPlace = new StopPlace(chip.sim, probe);
    this.catches = new VectorCatches(chip, probe);
    this.halts.interpose(true);
    board.deviceFailed.on(() => (this.deviceFailed = this.stepping));
    chip.resets.beginning.on(() => {
      this.armResetCatch(true);
      semihosting.reset();
    });
    probe.halt();
  }

  /** Has the call that waits for console input tried again, by the next `advance`. */
  inputArrived(): void {
    this.waitingForInput = false;
  }

  get running(): boolean {
    return this.lent ? !this.probe.halted : this.stepper !== undefined;
  }

  get stepping(): boolean {
    return this.stepper?.stepping ?? false;
  }

  /** True while it runs backwards or replays the past, which no wall clock should pace. */
  get travelling(): boolean {
    return this.travel.underWay;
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
  resume(motion: Motion = { kind: 'continue' }): void {
    const { probe, chip, stopPlace, history } = this;
    this.travel.cancel();
    this.resuming.emit();
    history.begin();
    const stepper = new Stepper(probe, motion, this.maskMode);
    const reason = this.running ? undefined : stopPlace.obstacle(this.lastStop, stepper.reversing);
    this.stepper = stepper;
    this.deviceFailed = false;
    this.armResetCatch();
    if (stepper.reversing || history.inPast) return this.setOut(stepper, reason);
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

  /** Does nothing if the core is halted already. */
  interrupt(stop: Stop = { reason: 'halt' }): void {
    if (this.running && !this.lent) this.halt(stop);
  }

  /** Call when `resume` or `advance` has thrown. Whoever waits for a stop gets one. */
  abandon(): void {
    if (this.lent) return this.probe.halt();
    this.history.returnToPresent();
    this.history.forget();
    this.halt(FAILURE);
  }

  /**
   * Runs the chip up to cycle `until`. It returns sooner at a stop, when the firmware waits for
   * input, and now and then for no cause, so call it in a loop. In the past, and going
   * backwards, it works for a moment and pays no heed to `until`.
   */
  advance(until: number): void {
    if (this.lent) this.runChip(until);
    if (this.travelling) return this.advanceInPast();
    for (let halts = 0; this.stepper !== undefined && halts < HALTS_PER_ADVANCE; halts++) {
      const { stepper } = this;
      const end = this.runChip(Math.min(until, this.timeLimit));
      if (this.deviceFailed) return this.halt(FAILURE);
      if (end === 'lockup') return this.halt({ reason: 'lockup' });
      if (end === 'interrupted' && this.board.bootFailure !== undefined) {
        return this.halt({ reason: 'boot-failure' });
      }
      if (end !== 'halted') {
        if (this.chip.sim.now >= this.timeLimit) this.halt(this.timeUp());
        return;
      }
      const stop = this.halts.explainLive(stepper);
      this.waitingForInput = stop === 'waiting';
      if (stop === 'waiting') return;
      if (stop !== undefined) return this.halt(stop);
      this.release(stepper);
    }
  }

  /**
   * Halts, does something that resets the chip (by default SYSRESETREQ), and leaves the core
   * halted at its reset handler, or in reset if a pin holds it there.
   */
  reset(cause: () => void = () => this.probe.requestReset()): void {
    const { chip, probe, running } = this;
    this.travel.cancel();
    this.stepper = undefined;
    probe.haltUnmasked();
    try {
      cause();
      if (chip.resets.held && !chip.idle) this.runChip(chip.sim.now + LONGEST_RESET);
      this.lastStop = { reason: 'reset' };
    } finally {
      probe.haltUnmasked();
      if (running) this.halt({ reason: 'reset' });
    }
  }

  /** Call when the chip has been given other state. The core is left halted there. */
  stateReplaced(): void {
    this.history.forget();
    if (this.running && !this.lent) return this.halt({ reason: 'halt' });
    this.lastStop = { reason: 'halt' };
    this.armResetCatch();
  }

  /** Takes away all that a debugger has set. The core is left in the present, running or halted. */
  clear(): void {
    this.breakpoints.clear();
    this.watchpoints.clear();
    this.vectorCatch = [];
    this.maskMode = 'auto';
    this.haltAt = Infinity;
    if (this.stepping) this.interrupt();
    this.history.returnToPresent();
    if (this.running) this.resume();
    else this.probe.haltUnmasked();
  }

  /** Leaves the debug hardware to an outside probe, with the core running or halted as it is. */
  lend(): void {
    if (this.lent) return;
    this.clear();
    this.stepper = undefined;
    this.waitingForInput = false;
    this.halts.interpose(false);
    // What an outside probe does to the debug hardware is no input, so it could not be replayed.
    this.history.forget();
    this.lent = true;
  }

  /** Takes the debug hardware back, and clears whatever the outside probe has set. */
  reclaim(): void {
    if (!this.lent) return;
    const { running } = this;
    this.lent = false;
    this.halts.interpose(true);
    this.clear();
    if (running) this.resume();
    else this.halt({ reason: 'halt' });
  }

  private get timeLimit(): number {
    return Math.min(this.deadline, this.stepping ? Infinity : this.haltAt);
  }

  private timeUp(): Stop {
    if (this.chip.sim.now >= this.deadline) return { reason: 'timeout' };
    this.haltAt = Infinity;
    return { reason: 'halt' };
  }

  /** The one place where new simulated time passes. */
  private runChip(until: number): RunEnd {
    const { chip, history } = this;
    this.breakpoints.commit();
    if (!this.lent) history.begin();
    const limit = history.recording ? Math.min(until, horizon(chip, LONGEST_RECORDED_RUN)) : until;
    return history.spend(() => chip.backdoor.stoppingWhenIdle(() => chip.run(limit)));
  }

  private setOut(stepper: Stepper, leaving: Stop['reason'] | undefined): void {
    if (!this.history.recording) return this.halt({ reason: 'history-start' });
    this.probe.halt();
    this.halts.forgetHits();
    this.waitingForInput = false;
    const watching = this.watchpoints.comparatorsInUse > 0;
    const { lookout } = this.halts;
    this.travel.begin({ stepper, lookout, watching, leaving, limit: this.timeLimit });
  }

  private advanceInPast(): void {
    this.breakpoints.commit();
    const outcome = this.travel.advance();
    if (outcome === 'under way' || this.stepper === undefined) return;
    if (outcome !== 'arrived') return this.halt(outcome);
    if (this.chip.sim.now >= this.timeLimit) return this.halt(this.timeUp());
    if (this.history.inPast) this.setOut(this.stepper, undefined);
    else this.release(this.stepper);
  }

  private release({ stepping, masked }: Stepper): void {
    this.halts.forgetHits();
    this.waitingForInput = false;
    this.probe.release(stepping, masked);
  }

  private halt(stop: Stop): void {
    const reversing = this.stepper?.reversing ?? false;
    this.travel.cancel();
    this.stepper = undefined;
    this.waitingForInput = false;
    if (stop.reason === 'exit') this.probe.haltUnmasked();
    else this.probe.halt();
    this.armResetCatch();
    this.lastStop = stop;
    this.stopPlace.note(reversing);
    this.stopped.emit(stop);
  }

  private armResetCatch(inReset?: boolean): void {
    if (!this.lent) this.catches.armReset(this.stepper?.stepping === false, inReset);
  }
}
