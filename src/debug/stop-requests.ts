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

/** The cycles at which run control has been asked to stop. No request displaces another. */
export class StopRequests {
  private readonly requests = new Set<StopRequest>([{ reason: 'timeout', time: END_OF_TIME }]);

  add(reason: StopRequest['reason'], time: number): Cancel {
    const request = { reason, time };
    this.requests.add(request);
    return () => void this.requests.delete(request);
  }

  /** The first cycle at which a step, or else a continue, must stop. */
  earliest(stepping: boolean): number {
    let earliest = Infinity;
    for (const { reason, time } of this.requests)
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
    for (const request of this.requests)
      if (request.reason === 'halt' && request.time <= upTo) this.requests.delete(request);
  }
}
