import type { Board } from '../board/board.js';
import type { Chip } from '../chip/chip.js';
import { DFSR } from '../chip/coresight/halting.js';
import { RegSel } from '../chip/coresight/registers.js';
import type { RunEnd } from '../chip/sequencer.js';
import { Exception } from '../chip/system/exception-numbers.js';
import { Emitter } from '../sim/emitter.js';
import { Breakpoints } from './breakpoints.js';
import type { Firmware } from './firmware.js';
import { DEMCR, type Probe } from './probe.js';
import type { Semihosting } from './semihosting/semihosting.js';
import { type MaskMode, Stepper } from './stepper.js';
import type { Motion, Stop } from './stop.js';
import { Watchpoints } from './watchpoints.js';

/** Cycle counts stay exact up to here: 17 years at 8 MHz. */
export const END_OF_TIME = 2 ** 52;

const BKPT = 0xbe00;
const SEMIHOSTING_BKPT = 0xbeab;
/** One call of `advance` deals with at most this many halts, so that it soon returns. */
const HALTS_PER_ADVANCE = 64;
/** Longer than the power-on delay. */
const LONGEST_RESET = 1 << 17;

export type VectorCatch = 'reset' | 'hard-fault';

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
  private stepper: Stepper | undefined;
  private catches: readonly VectorCatch[] = [];
  private stopPlace = { pc: -1, time: -1 };

  constructor(
    private readonly board: Board,
    private readonly probe: Probe,
    private readonly semihosting: Semihosting,
    firmware: Firmware,
  ) {
    const chip = (this.chip = board.chip);
    this.breakpoints = new Breakpoints(chip, probe, firmware);
    this.watchpoints = new Watchpoints(chip, probe);
    this.interpose(true);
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

  get vectorCatch(): readonly VectorCatch[] {
    return this.catches;
  }

  set vectorCatch(catches: readonly VectorCatch[]) {
    this.catches = catches;
    this.probe.enable(DEMCR.VC_HARDERR, catches.includes('hard-fault'));
    this.armResetCatch();
  }

  /**
   * Lets the core go, past the firmware's BKPT or the watchpoint that it has stopped at.
   * A breakpoint at the PC stops it again at once, as gdb expects; see `proceed`.
   */
  resume(motion: Motion = { kind: 'continue' }): void {
    const { probe, chip, stopPlace } = this;
    this.resuming.emit();
    const unmoved = stopPlace.pc === probe.pc && stopPlace.time === chip.sim.now;
    const reason = unmoved && !this.running ? this.lastStop.reason : undefined;
    const stepper = (this.stepper = new Stepper(probe, motion, this.maskMode));
    this.armResetCatch();
    if (reason === 'watchpoint') chip.insight.passOver('watchpoint');
    if (reason === 'bkpt' && this.bkptAtPc() !== undefined) {
      probe.writeRegister(RegSel.Pc, probe.pc + 2);
      if (stepper.finished()) return this.halt({ reason: 'step' });
    }
    this.release(stepper);
  }

  /** Continues, past a breakpoint at the PC too. For callers that leave their breakpoints set. */
  proceed(): void {
    if (this.running) return;
    this.chip.insight.passOver('breakpoint');
    this.resume();
  }

  /** Does nothing if the core is halted already. */
  interrupt(stop: Stop = { reason: 'halt' }): void {
    if (this.running && !this.lent) this.halt(stop);
  }

  /**
   * Runs the chip up to cycle `until`. It returns sooner at a stop, when the firmware waits for
   * input, and now and then for no cause, so call it in a loop.
   */
  advance(until: number): void {
    if (this.lent) this.runChip(until);
    for (let halts = 0; this.stepper !== undefined && halts < HALTS_PER_ADVANCE; halts++) {
      const { stepper } = this;
      const end = this.runChip(Math.min(until, this.timeLimit));
      if (end === 'lockup') return this.halt({ reason: 'lockup' });
      if (end === 'interrupted' && this.board.bootFailure !== undefined) {
        return this.halt({ reason: 'boot-failure' });
      }
      if (end !== 'halted') {
        if (this.chip.sim.now >= this.timeLimit) this.halt(this.timeUp());
        return;
      }
      const stop = this.explainHalt(stepper);
      if (stop !== undefined) return this.halt(stop);
      if (this.waitingForInput) return;
      this.release(stepper);
    }
  }

  /**
   * Halts, does something that resets the chip (by default SYSRESETREQ), and leaves the core
   * halted at its reset handler, or in reset if a pin holds it there.
   */
  reset(cause: () => void = () => this.probe.requestReset()): void {
    const { chip, probe, running } = this;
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
    if (this.running && !this.lent) return this.halt({ reason: 'halt' });
    this.lastStop = { reason: 'halt' };
    this.armResetCatch();
  }

  /** Takes away all that a debugger has set, and leaves the core running or halted as it is. */
  clear(): void {
    this.breakpoints.clear();
    this.watchpoints.clear();
    this.vectorCatch = [];
    this.maskMode = 'auto';
    if (this.stepping) this.interrupt();
    if (this.running) this.resume();
    else this.probe.haltUnmasked();
  }

  /** Leaves the debug hardware to an outside probe, with the core running or halted as it is. */
  lend(): void {
    if (this.lent) return;
    this.clear();
    this.stepper = undefined;
    this.waitingForInput = false;
    this.interpose(false);
    this.lent = true;
  }

  /** Takes the debug hardware back, and clears whatever the outside probe has set. */
  reclaim(): void {
    if (!this.lent) return;
    const { running } = this;
    this.lent = false;
    this.interpose(true);
    this.clear();
    if (running) this.resume();
    else this.halt({ reason: 'halt' });
  }

  /** Whether halts are filtered and timed to suit gdb, or happen as on the chip. */
  private interpose(on: boolean): void {
    const { chip, breakpoints, watchpoints } = this;
    chip.insight.stopBeforeAccess = on;
    chip.insight.filter = {
      breakpoint: (address) => !on || breakpoints.accepts(address),
      watchpoint: (access) => !on || watchpoints.accepts(access),
    };
  }

  private get timeLimit(): number {
    return Math.min(this.deadline, this.stepping ? Infinity : this.haltAt);
  }

  private timeUp(): Stop {
    if (this.chip.sim.now >= this.deadline) return { reason: 'timeout' };
    this.haltAt = Infinity;
    return { reason: 'halt' };
  }

  /** The one place where simulated time passes. */
  private runChip(until: number): RunEnd {
    this.breakpoints.commit();
    return this.chip.run(until);
  }

  private release({ stepping, masked }: Stepper): void {
    this.breakpoints.hit = this.watchpoints.hit = undefined;
    this.waitingForInput = false;
    this.probe.release(stepping, masked);
  }

  private halt(stop: Stop): void {
    this.stepper = undefined;
    this.waitingForInput = false;
    if (stop.reason === 'exit') this.probe.haltUnmasked();
    else this.probe.halt();
    this.armResetCatch();
    this.lastStop = stop;
    this.stopPlace = { pc: this.probe.pc, time: this.chip.sim.now };
    this.stopped.emit(stop);
  }

  /** The stop that a halt of the core amounts to, or undefined if the motion goes on. */
  private explainHalt(stepper: Stepper): Stop | undefined {
    const causes = this.probe.haltCauses;
    const { hit } = this.breakpoints;
    if (hit !== undefined) return { reason: 'breakpoint', hardware: hit === 'hardware' };
    if (causes & DFSR.VCATCH) {
      return { reason: this.probe.exception === Exception.HardFault ? 'hard-fault' : 'reset' };
    }
    if (causes & DFSR.DWTTRAP) return this.watchpoints.hit ?? this.unwatchedTrap();
    if (causes & DFSR.BKPT) {
      if (!this.semihosting.enabled || this.bkptAtPc() !== SEMIHOSTING_BKPT)
        return { reason: 'bkpt' };
      const outcome = this.semihosting.serve();
      this.waitingForInput = outcome === 'waiting';
      if (outcome === 'waiting') return undefined;
      if (outcome !== 'done') return { reason: 'exit', code: outcome.exit };
    } else if (!stepper.stepping) return { reason: 'halt' };
    return stepper.finished() ? { reason: 'step' } : undefined;
  }

  /** A comparator that was programmed by hand: no client will lift it to get past. */
  private unwatchedTrap(): Stop {
    this.chip.insight.passOver('watchpoint');
    return { reason: 'halt' };
  }

  private bkptAtPc(): number | undefined {
    const instruction = this.probe.readValue(this.probe.pc, 2) ?? 0;
    return (instruction & 0xff00) === BKPT ? instruction : undefined;
  }

  /** A reset lets the core go, so one that comes while it is halted or stepping must be caught. */
  private armResetCatch(inReset = this.chip.resets.held): void {
    if (this.lent) return;
    const free = this.stepper?.stepping === false || this.chip.sim.replaying;
    this.probe.enable(DEMCR.VC_CORERESET, this.catches.includes('reset') || (inReset && !free));
  }
}
