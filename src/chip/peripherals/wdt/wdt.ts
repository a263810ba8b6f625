import { hex } from '../../../formats/hex.js';
import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import { RegisterFile } from '../../registers/register-file.js';
import { masksOf } from '../../registers/spec.js';
import type { InterruptLine } from '../../system/exception-numbers.js';
import type { PeripheralWiring } from '../peripheral.js';
import { WDT } from './registers.js';

const MOD = masksOf(WDT.registers.MOD);
const SHORTEST_TIMEOUT = 0xff;
const FEED_FIRST = 0x0f;
const FEED_SECOND = 0xf0;
/** The entry to the shortest handler, and its return. */
const INTERRUPT_CYCLES = 27;

interface FeedState {
  /** The first byte of the sequence has been written. */
  begun: boolean;
  /** The tick of that write. */
  begunAt: number;
  last: number | null;
}

/** What the watchdog needs from the rest of the chip. */
export interface WdtWiring {
  requestReset(this: void): void;
  /** Whether an interrupt could be taken just now. */
  interruptible(this: void): boolean;
}

/** The watchdog. While it counts, TV is the distance to its one event. */
export class Wdt {
  readonly registers: RegisterFile<keyof typeof WDT.registers>;
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly feeding: FeedState;
  /** Whether the last reset was the watchdog's own. */
  private readonly lastReset: { own: boolean };
  private readonly timeout: ClockEvent;

  constructor(
    { part, irq }: PeripheralWiring,
    private readonly chip: WdtWiring,
  ) {
    this.part = part;
    this.irq = irq;
    this.feeding = part.state<FeedState>(
      'feeding',
      { begun: false, begunAt: 0, last: null },
      (is) => ({
        last: is.nullable(is.time),
      }),
    );
    this.lastReset = part.retainedState('last-reset', { own: false });
    this.timeout = part.event('timeout', () => this.expire());
    this.registers = new RegisterFile(part, WDT, {
      MOD: { read: () => this.mode(), write: (value) => this.setMode(value) },
      TC: { write: (value) => (this.registers.values.TC = Math.max(value, SHORTEST_TIMEOUT)) },
      FEED: { write: (byte) => this.feed(byte) },
      TV: { read: () => this.count() },
    });
    part.onReset(() => {
      if (this.lastReset.own) this.registers.values.MOD |= MOD.WDTOF;
      irq.set(false);
    });
    part.clock.changed.on(() => {
      if (this.timeout.pending && !part.clock.running) part.assume('wdt-gated');
    });
  }

  /** The crystal cycle of the last good feed since reset. */
  get lastFeed(): number | null {
    return this.feeding.last;
  }

  /** Call this ahead of each reset of the chip. */
  recordReset(own: boolean): void {
    this.lastReset.own = own;
  }

  private mode(): number {
    const mode = this.registers.values.MOD;
    if ((mode & (MOD.WDTOF | MOD.WDINT)) === MOD.WDTOF) {
      this.part.assumption('wdt-flag-outlasts-reset').useIfRunning();
    }
    return mode;
  }

  private count(): number {
    const { timeout } = this;
    if (!timeout.pending && this.registers.values.MOD & MOD.WDINT) {
      this.part.assumption('wdt-after-timeout').useIfRunning();
    }
    return timeout.pending ? timeout.due - this.part.clock.ticks : this.registers.values.TV;
  }

  private setMode(value: number): void {
    const { values } = this.registers;
    // Clearing WDTOF a second time is the sign of a handler that is entered over and over.
    if (values.MOD & MOD.WDINT && !((values.MOD | value) & MOD.WDTOF)) {
      const remedy = 'disable it in the NVIC';
      this.part.warn('interrupt', `only a reset clears the watchdog's interrupt; ${remedy}`);
    }
    values.MOD |= value & (MOD.WDEN | MOD.WDRESET);
    if (!(value & MOD.WDTOF)) values.MOD &= ~MOD.WDTOF;
  }

  private feed(byte: number): void {
    const { feeding } = this;
    const expected = feeding.begun ? FEED_SECOND : FEED_FIRST;
    feeding.begun = byte === FEED_FIRST;
    if (feeding.begun) feeding.begunAt = this.part.clock.ticks;
    if (byte !== expected) {
      this.part.assume('wdt-wrong-feed');
      this.part.warn(
        'feed',
        `wrong watchdog feed: ${hex(byte, 2)} where ${hex(expected, 2)} was due; write 0x0f and then 0xf0 to WDT FEED, with interrupts off`,
      );
    } else if (byte === FEED_SECOND) {
      this.checkUninterrupted();
      this.reload();
    }
  }

  private checkUninterrupted(): void {
    const { part } = this;
    const gap = part.clock.ticks - this.feeding.begunAt;
    if (gap < INTERRUPT_CYCLES) return;
    part.assume('wdt-wrong-feed');
    if (!this.chip.interruptible()) return;
    const mistake = `${gap} cycles passed in the middle of a watchdog feed, with interrupts on`;
    part.warn('feed-interrupted', `${mistake}; disable them around the two writes to WDT FEED`);
  }

  private reload(): void {
    const { values } = this.registers;
    const { clock } = this.part;
    values.TV = values.TC;
    this.feeding.last = clock.timeOf(clock.ticks);
    if (values.MOD & MOD.WDEN) this.timeout.after(values.TC);
    else this.part.warn('off', 'the watchdog was fed but is off; set WDEN in WDT MOD, then feed');
  }

  private expire(): void {
    const { values } = this.registers;
    values.TV = 0;
    values.MOD |= MOD.WDTOF;
    if (values.MOD & MOD.WDRESET) return this.chip.requestReset();
    values.MOD |= MOD.WDINT;
    this.irq.set(true);
  }
}
