import type { DeferrableEvents } from '../../../sim/deferrable-events.js';
import { Exchange, type ExchangeLatch, NO_WORD } from '../../bus/exchange-latch.js';
import { masksOf } from '../../registers/spec.js';
import { TIMEOUT_BITS } from './format.js';
import { lastStepOf, ticksTo } from './frame.js';
import type { SspMaster } from './master.js';
import { SSP } from './registers.js';
import type { WordLink } from './word-link.js';

const SR = masksOf(SSP.registers.SR);

/** Hands an idle, quiet master over to the `ExchangeLatch`, and takes it back at the next catch-up. */
export class PolledExchange {
  /** The tick at which the core's budget would reach zero, as it stood at the handover. */
  private lastTick = 0;
  private link: WordLink | undefined = undefined;
  private readonly takeBack = (): void => this.close();

  /** `write` is a write to DR. */
  constructor(
    private readonly latch: ExchangeLatch,
    private readonly events: DeferrableEvents,
    private readonly master: SspMaster,
    private readonly write: (word: number) => void,
  ) {
    latch.exchange = (word) => this.link?.exchange(word) ?? 0;
    latch.words[Exchange.IdleStatus] = SR.TFE | SR.TNF;
    latch.words[Exchange.BusyStatus] = SR.TFE | SR.TNF | SR.BSY;
    latch.words[Exchange.DoneStatus] = SR.TFE | SR.TNF | SR.RNE;
  }

  /** Call this when both FIFOs are empty, as the last thing in an access. */
  open(): void {
    const { events, master } = this;
    const { words } = this.latch;
    const link = master.idleLink;
    if (link === undefined || events.budget <= 0) return;
    const { budget, ticks } = events;
    const { format } = link;
    this.link = link;
    this.lastTick = ticks + budget;
    // A frame starts in the tick after the write.
    const toAnswer = 1 + ticksTo(format, lastStepOf(format));
    words[Exchange.ToAnswer] = toAnswer;
    words[Exchange.ToNext] = 1 + ticksTo(format, lastStepOf(format) + 1);
    words[Exchange.ToTimeout] = toAnswer + TIMEOUT_BITS * format.bitTicks;
    words[Exchange.FreeAt] = this.lastTick - (master.takeRest() ?? ticks);
    words[Exchange.Word] = NO_WORD;
    words[Exchange.Open] = 1;
    events.beforeCatchUp(this.takeBack);
  }

  private close(): void {
    const { words } = this.latch;
    const word = words[Exchange.Word];
    words[Exchange.Open] = 0;
    if (word === NO_WORD) this.master.restUntil(this.lastTick - words[Exchange.FreeAt]);
    else this.events.runAt(this.lastTick - words[Exchange.WrittenAt], () => this.write(word));
  }
}
