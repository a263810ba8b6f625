import type { Board } from '../board/board.js';
import type { Chip } from '../chip/chip.js';
import type { Paced } from '../host/pacer.js';
import { Profiler } from '../trace/profiler.js';
import { Firmware } from '../program/firmware.js';
import { History } from './history/history.js';
import { Snapshots } from './history/snapshots.js';
import { Loader } from './loader.js';
import { Probe } from './probe.js';
import { Reports } from './reports.js';
import { Rtt } from './rtt/rtt.js';
import { END_OF_TIME, RunControl } from './run-control.js';
import { Semihosting, type SemihostingHost } from './semihosting/semihosting.js';

const NVIC_ISER = 0xe000_e100;

/** A board with a debugger attached, halted to begin with. It needs no socket and no wall clock. */
export class Target implements Paced {
  readonly chip: Chip;
  readonly probe: Probe;
  readonly firmware = new Firmware();
  readonly semihosting: Semihosting;
  readonly control: RunControl;
  readonly loader: Loader;
  readonly reports: Reports;
  readonly history: History;
  readonly snapshots: Snapshots;
  readonly rtt: Rtt;
  readonly profiler: Profiler;

  constructor(
    readonly board: Board,
    host: SemihostingHost = {},
  ) {
    const chip = (this.chip = board.chip);
    const probe = (this.probe = new Probe(chip));
    this.semihosting = new Semihosting(chip.sim, probe, this.firmware, host);
    this.history = new History(chip.sim, board.journal);
    this.control = new RunControl(board, probe, this.semihosting, this.firmware, this.history);
    this.loader = new Loader(board, probe, this.control, this.firmware);
    this.reports = new Reports(chip, probe, this.firmware, this.control);
    this.snapshots = new Snapshots(board, this.control);
    this.rtt = new Rtt(this);
    this.profiler = new Profiler(chip);
  }

  get now(): number {
    return this.chip.sim.now;
  }

  get frequency(): number {
    return this.chip.sim.crystalHz;
  }

  get canAdvance(): boolean {
    return this.control.running && !this.control.waitingForInput;
  }

  get unpaced(): boolean {
    return this.control.travelling;
  }

  get hasDeadline(): boolean {
    return Math.min(this.control.deadline, this.control.haltAt) < END_OF_TIME;
  }

  get quietUntil(): number {
    const { backdoor, resets, sim } = this.chip;
    const resting = backdoor.waitingFor !== 'nothing' || resets.held;
    if (!resting || this.control.stepping || this.unpaced) return sim.now;
    return sim.scheduler.idle ? Infinity : sim.scheduler.nextTime;
  }

  irqEnabled(irq: number): boolean {
    return (((this.probe.readValue(NVIC_ISER) ?? 0) >>> irq) & 1) === 1;
  }

  advance(until: number): void {
    this.control.advance(until);
  }
}
