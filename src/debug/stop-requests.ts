import type { Stop } from './stop.js';

/** Cycle counts stay exact up to here: 17 years at 8 MHz. */
export const END_OF_TIME = 2 ** 52;

/** Withdraws a request. Calling it again, or after the request has been met, does nothing. */
export type Cancel = () => void;

/** A `timeout` ends every run from its cycle on. A `halt` ends one continue, and is then spent. */
interface StopRequest {
  readonly reason: 'timeout' | 'halt';
  readonly time: number;
}

/** The cycles at which run control has been asked to stop. No request displaces another's. */
export class StopRequests {
  /** By their owners. */
  private readonly requests = new Map<object, StopRequest>();

  /** It takes the place of the same owner's earlier request. */
  add(reason: StopRequest['reason'], time: number, owner: object = {}): Cancel {
    this.requests.set(owner, { reason, time });
    return () => void this.requests.delete(owner);
  }

  /** The first cycle at which a step, or else a continue, must stop. */
  earliest(stepping: boolean): number {
    let earliest = END_OF_TIME;
    for (const { reason, time } of this.requests.values())
      if (reason === 'timeout' || !stepping) earliest = Math.min(earliest, time);
    return earliest;
  }

  /** The stop for the requests that are due. One stop meets all the halts among them. */
  takeDue(now: number): Stop {
    if (this.earliest(true) <= now) return { reason: 'timeout' };
    this.dropHalts(now);
    return { reason: 'halt' };
  }

  dropHalts(upTo = Infinity): void {
    for (const [owner, { reason, time }] of this.requests)
      if (reason === 'halt' && time <= upTo) this.requests.delete(owner);
  }
}
