// A listener makes the simulator work out every edge, where it would otherwise skip them. So each
// tap has credit, which grows with the wall clock. One that runs out stops listening until it has
// some again, and its lanes get a gap. That bounds the analyser's cost, whatever the firmware does.
import type { Machine } from '../machine/machine.js';
import type { Lane } from './lane.js';
import { NOT_RECORDED } from './protocol.js';
import { ContextTap, type PinTap, pinTaps, RequestTap, type Tap } from './taps.js';

/** For all taps together. A paced chip has time to spare, and one at full speed has none. */
const EDGES_PER_SECOND = { paced: 100_000, fullSpeed: 25_000 };
const MOST_CREDIT = 1 << 15;
/** An exhausted tap listens again when it has this much. */
const LEAST_CREDIT = 1 << 12;
const REFILL_MS = 20;
/** For all lanes together. Each takes 12 bytes, and as much again may be spare. */
const MAX_ENTRIES = 1 << 20;

/** Records the pins, the interrupts and the running code, and follows the chip through time. */
export class Capture {
  readonly pins: readonly PinTap[];
  readonly requests: RequestTap;
  readonly contexts: ContextTap;
  readonly taps: readonly Tap[];
  /** When the recording began. */
  start = 0;
  private readonly removers: (() => void)[];
  private refilledAt = performance.now();

  constructor(private readonly machine: Pick<Machine, 'target' | 'pacer'>) {
    const { target, pacer } = machine;
    const { sim } = target.chip;
    this.pins = pinTaps(target.chip);
    this.requests = new RequestTap(target.chip);
    this.contexts = new ContextTap(target);
    this.taps = [...this.pins, this.requests, this.contexts];
    this.restart();
    this.removers = [
      pacer.advanced.on(() => this.review()),
      target.control.resuming.on(() => this.review()),
      // Outside a replay, restored state is a snapshot's, and has nothing to do with the recording.
      sim.state.restored.on(() => sim.replaying || this.restart()),
      // The edges of an earlier build would pass for this one's, and history no longer has them.
      target.firmware.loaded.on(() => sim.replaying || this.restart()),
      sim.replayingChanged.on((replaying) => (replaying ? this.stopListening() : this.goOn())),
    ];
  }

  close(): void {
    for (const remove of this.removers) remove();
    this.stopListening();
    // A pin keeps its listeners for good, and with them their lanes.
    for (const lane of this.taps.flatMap((tap) => tap.lanes)) lane.clear();
  }

  /** Forgets the older part of the busiest lanes, until all fit. */
  trim(): void {
    const lanes = this.taps.flatMap((tap) => tap.lanes);
    const longer = (a: Lane, b: Lane): Lane => (b.length > a.length ? b : a);
    while (lanes.reduce((sum, { length }) => sum + length, 0) > MAX_ENTRIES)
      lanes.reduce(longer).dropOlderHalf();
  }

  private restart(): void {
    this.start = this.machine.target.now;
    this.requests.seen = 0;
    this.contexts.forget();
    for (const tap of this.taps) {
      for (const lane of tap.lanes) lane.clear();
      [tap.credit, tap.exhausted] = [MOST_CREDIT, false];
    }
    this.goOn();
  }

  /** Records from this moment. If the past has been changed, what had followed it is dropped. */
  private goOn(): void {
    for (const tap of this.taps) this.switch(tap, !tap.payer.exhausted);
  }

  private stopListening(): void {
    for (const tap of this.taps) tap.listening = false;
  }

  private review(): void {
    if (this.machine.target.chip.sim.replaying) return;
    const elapsed = performance.now() - this.refilledAt;
    if (elapsed >= REFILL_MS) this.refill(elapsed);
    for (const tap of this.taps)
      if (tap.listening === tap.payer.exhausted) this.switch(tap, !tap.listening);
  }

  private refill(elapsed: number): void {
    this.refilledAt += elapsed;
    const spending = this.taps.filter(({ credit }) => credit < MOST_CREDIT);
    const rate = EDGES_PER_SECOND[this.machine.pacer.speed === Infinity ? 'fullSpeed' : 'paced'];
    const share = (rate * elapsed) / 1000 / spending.length;
    for (const tap of spending) {
      tap.credit = Math.min(MOST_CREDIT, tap.credit + share);
      if (tap.credit >= LEAST_CREDIT) tap.exhausted = false;
    }
    if (spending.length > 0) this.trim();
  }

  private switch(tap: Tap, listening: boolean): void {
    tap.listening = listening;
    if (listening) tap.sample();
    else for (const lane of tap.lanes) lane.set(this.machine.target.now, NOT_RECORDED);
  }
}
