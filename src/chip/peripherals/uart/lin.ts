import type { Part } from '../../../sim/part.js';
import type { Level } from '../../pads/net.js';
import type { Timer } from '../timer/timer.js';
import type { UartChecks } from './checks.js';
import { BREAK_BITS, SYNC_BYTE } from './frame.js';
import { lineSettingsOf } from './line-settings.js';
import { IIR, type UartValues } from './registers.js';
import { BREAK, FRAMING_ERROR, type Sampler } from './sampler.js';

/** The sync byte is timed from its first falling edge to its third. */
const TIMED_BITS = 4;
/** The bits of the sync byte that are timed, with the start bit lowest. */
const TIMED_LEVELS = 0b1010;
/** How far each timed bit's length may be from the mean, as a share of the mean. */
const TOLERANCE = 0.25;

interface LinState {
  /** The part of a header that comes next. `timing` is the first half of the sync byte. */
  awaiting: 'break' | 'timing' | 'sync' | 'identifier';
  /** The ticks of the latest edges, while timing. */
  edges: number[];
  /** The tick at which the latest break was received, and for how long it went on after that. */
  breakAt: number;
  breakRest: number;
  /** LSYNC and LFC, as in IIR. */
  flags: number;
}

/** Follows LIN headers on the receive line, and measures their rate with TIMER32A. */
export class Lin {
  private readonly state: LinState;

  constructor(
    private readonly part: Part,
    private readonly values: UartValues,
    private readonly timer: Timer,
    private readonly checks: UartChecks,
  ) {
    const initial: LinState = { awaiting: 'break', edges: [], breakAt: 0, breakRest: 0, flags: 0 };
    this.state = part.state('lin', initial, (is) => ({
      awaiting: is.oneOf('break', 'timing', 'sync', 'identifier'),
      edges: is.list(is.past, 64),
      breakAt: is.past,
      breakRest: is.time,
    }));
    part.onReset(() => this.update());
  }

  get enabled(): boolean {
    return this.values.LCTL !== 0;
  }

  /** Whether LIN mode is on and has the timer that it needs. */
  get timed(): boolean {
    return this.enabled && this.timer.clock.running;
  }

  /** While the sync byte is being timed, no frame is received at the programmed rate. */
  get timing(): boolean {
    return this.state.awaiting === 'timing' && this.timed;
  }

  get flags(): number {
    return this.state.flags;
  }

  acknowledge(): void {
    if (this.state.flags !== 0) this.part.assume('lin-flags');
    this.state.flags = 0;
  }

  /** Call this after a write to LCTL. */
  update(): void {
    if (!this.enabled) this.state.awaiting = 'break';
    this.timer.reserveForLin(this.enabled);
  }

  /** Call this as a break is sent or received in LIN mode. */
  checkSetUp(): void {
    this.part.assume('lin-timer');
    this.checks.linFrameBegun();
    if (this.timed) return;
    const message = 'LIN can time neither a break nor a sync byte: TIMER32A has no clock';
    this.part.warnOnce('lin-timer', `${message}; set TIM32A in SYSCON AHBCLKCTRL`);
  }

  /**
   * Looks for four equal bits, and then has the sampler finish the sync byte at their rate.
   * Returns whether it found them at this edge.
   */
  timeEdge(level: Level, sampler: Sampler): boolean {
    const { state } = this;
    const { edges } = state;
    const { ticks } = this.part.clock;
    if (edges.length === 0) state.breakRest = ticks - state.breakAt;
    if (edges.push(ticks) > TIMED_BITS + 1) edges.shift();
    if (level === 1) return false;
    this.watchForBreak(sampler);
    if (edges.length <= TIMED_BITS) return false;
    const span = edges[TIMED_BITS] - edges[0];
    const bitTime = span / TIMED_BITS;
    const even = (edge: number, index: number): boolean =>
      Math.abs(edge - edges[index] - bitTime) < bitTime * TOLERANCE;
    if (!edges.slice(1).every(even)) return false;

    state.awaiting = 'sync';
    this.part.assume('lin-sync');
    this.timer.captureForLin(span);
    sampler.join({ ...lineSettingsOf(this.values), bitTime }, edges[0], TIMED_LEVELS, TIMED_BITS);
    return true;
  }

  received(character: number): void {
    if (!this.enabled) return;
    const { state } = this;
    const { awaiting } = state;
    state.awaiting = 'break';
    if (character & BREAK) {
      this.checkSetUp();
      if (this.timed) state.awaiting = 'timing';
      state.edges.length = 0;
      state.breakAt = this.part.clock.ticks;
    } else if (awaiting === 'sync' && character === SYNC_BYTE) {
      state.awaiting = 'identifier';
      state.flags |= IIR.LSYNC;
    } else if (awaiting === 'identifier' && !(character & FRAMING_ERROR)) state.flags |= IIR.LFC;
  }

  /**
   * A master may give a header up and send a new break. If it is much slower than the programmed
   * rate, each low bit of its sync byte would pass for one too, so the last break sets the measure.
   */
  private watchForBreak(sampler: Sampler): void {
    const line = lineSettingsOf(this.values);
    const bitTime = Math.max(1, line.bitTime, this.state.breakRest / BREAK_BITS / 2);
    sampler.watchForBreak({ ...line, bitTime });
  }
}
