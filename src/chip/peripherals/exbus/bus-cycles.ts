import type { Assumption } from '../../../sim/assumptions.js';
import type { Part } from '../../../sim/part.js';
import type { Simulation } from '../../../sim/simulation.js';
import type { PeripheralWiring } from '../peripheral.js';
import { type BusAccess, lengthOf } from './access.js';
import { BusPins } from './bus-pins.js';
import type { ExternalBus } from './external-bus.js';
import { Timeline } from './timeline.js';

/**
 * The core pays nothing for the first fetch after it has come from the internal RAM, or from an
 * exception, to the middle of a word. The pins then run late until there are spare cycles. Once they
 * are this many fetches late, fetches are left out.
 */
const MOST_FETCHES_LATE = 4;

/** What the pins need to know of the core. */
interface CoreView {
  /** Whether it is waiting for a stalled access. */
  stalled(): boolean;
  /** Reports each taken branch in untranslated code, in a replay too. Gives the way to stop. */
  onBranch(listener: (address: number, target: number) => void): () => void;
}

/** Shows the core's accesses to the external bus on its pins, for as long as anything looks. */
export class BusCycles {
  private readonly pins: BusPins;
  private readonly timeline: Timeline;
  /** The word in the core's fetch buffer, which holds two instructions. */
  private readonly state: { fetched: number | null };
  /** The address and tick of the latest fetch. They matter only until that instruction ends. */
  private readonly latest = { address: -1, tick: 0 };
  private readonly waveform: Assumption;
  private stopWatching: (() => void) | undefined;

  /** `part` is on the system clock. Make this after everything in the chip that listens to pins. */
  constructor(
    private readonly sim: Simulation,
    private readonly part: Part,
    pin: PeripheralWiring['pin'],
    private readonly bus: ExternalBus,
    private readonly core: CoreView,
  ) {
    this.state = part.state('buffer', { fetched: null }, (is) => ({
      fetched: is.nullable(is.word),
    }));
    this.waveform = part.assumption('exbus-waveform');
    this.pins = new BusPins(part, pin);
    this.timeline = new Timeline(sim, part, this.pins, () => core.stalled());
    this.pins.watchedChanged.on(() => this.followListeners());
    part.onRestore(() => this.followListeners());
  }

  private followListeners(): void {
    const { watched, mayWakeChip } = this.pins;
    this.timeline.background = !mayWakeChip;
    if (watched) this.stopWatching ??= this.watch();
    else {
      this.stopWatching?.();
      this.stopWatching = undefined;
    }
  }

  private watch(): () => void {
    // The core takes up a new observer with its next burst.
    this.sim.scheduler.endBurst();
    const stopMonitoring = this.bus.monitor((access, fetch) => this.show(access, fetch));
    // Monitored memory is never translated, so none of its branches is missed.
    const stopObserving = this.core.onBranch((from, to) => this.showBranch(from, to));
    return () => {
      stopMonitoring();
      stopObserving();
    };
  }

  private show(access: BusAccess, fetch: number | undefined): void {
    const { timeline, state } = this;
    const { ticks } = this.part.clock;
    const { stalled } = timeline;
    this.waveform.use();
    const isNewWord = state.fetched !== access.address;
    if (fetch !== undefined) {
      Object.assign(this.latest, { address: fetch, tick: ticks });
      state.fetched = access.address;
      timeline.wake();
    }
    if (stalled?.address === access.address && stalled.kind === access.kind) {
      if (access.waits !== null) timeline.endStall(ticks, access);
    } else if (access.waits === null) {
      timeline.add(access, ticks);
    } else if (fetch === undefined) {
      // An instruction spends a cycle on working out its address.
      timeline.add(access, ticks + 1);
    } else if (isNewWord && !this.isTooLateFor(access)) {
      timeline.add(access, ticks);
    }
  }

  /**
   * A taken branch pays for one more fetch. It is the target's word if the target, being the second
   * half, will not pay for that itself. Otherwise it is the next word, which is thrown away.
   */
  private showBranch(address: number, target: number): void {
    const { timeline, state, latest, bus } = this;
    // The latest fetch may be that of the instruction's second half.
    if (state.fetched === null || (latest.address !== address && latest.address !== address + 2))
      return;
    const needed = target & 2 ? bus.prefetch(target - 2) : undefined;
    const access = needed ?? bus.prefetch(state.fetched + 4);
    state.fetched = needed?.address ?? null;
    if (access === undefined) return;
    const start = Math.max(this.part.clock.ticks - lengthOf(access), latest.tick);
    if (needed ? !this.isTooLateFor(access) : timeline.free <= start) timeline.add(access, start);
  }

  private isTooLateFor(fetch: BusAccess): boolean {
    const { timeline } = this;
    const late = timeline.stalled ? 0 : timeline.free - this.part.clock.ticks;
    return late > MOST_FETCHES_LATE * lengthOf(fetch);
  }
}
