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

interface FeedState {
  /** The first byte of the sequence has been written. */
  begun: boolean;
  last: number | null;
}

/** The watchdog. While it counts, TV is the distance to its one event. */
export class Wdt {
  readonly registers: RegisterFile<keyof typeof WDT.registers>;
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly feeding: FeedState;
  private readonly timeout: ClockEvent;

  constructor(
    { part, irq }: PeripheralWiring,
    private readonly requestReset: () => void,
  ) {
    this.part = part;
    this.irq = irq;
    this.feeding = part.state<FeedState>('feeding', { begun: false, last: null }, (is) => ({
      last: is.nullable(is.time),
    }));
    this.timeout = part.event('timeout', () => this.expire());
    this.registers = new RegisterFile(part, WDT, {
      MOD: { write: (value) => this.setMode(value) },
      TC: { write: (value) => (this.registers.values.TC = Math.max(value, SHORTEST_TIMEOUT)) },
      FEED: { write: (byte) => this.feed(byte) },
      TV: { read: () => this.count() },
    });
    part.onReset(() => irq.set(false));
  }

  /** The crystal cycle of the last good feed since reset. */
  get lastFeed(): number | null {
    return this.feeding.last;
  }

  private count(): number {
    const { timeout } = this;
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
    if (byte !== expected) {
      this.part.warn(
        'feed',
        `wrong watchdog feed: ${hex(byte, 2)} where ${hex(expected, 2)} was due; write 0x0f and then 0xf0 to WDT FEED, with interrupts off`,
      );
    } else if (byte === FEED_SECOND) this.reload();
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
    if (values.MOD & MOD.WDRESET) return this.requestReset();
    values.MOD |= MOD.WDINT;
    this.irq.set(true);
  }
}
