import { type LaneWindow, NOT_RECORDED } from '../../protocol.js';

export const ROW_HEIGHT = 30;
/** What a row with words has on top of that. */
export const WORDS_HEIGHT = 15;
/** In pixels: how near an edge a cursor must be to go to it. */
const SNAP_DISTANCE = 10;

/** The stretch of time that is on the screen, in cycles, and its width in pixels. */
export class Scale {
  constructor(
    readonly from: number,
    readonly span: number,
    readonly width: number,
  ) {}

  get to(): number {
    return this.from + this.span;
  }

  xOf(time: number): number {
    return ((time - this.from) / this.span) * this.width;
  }

  timeAt(x: number): number {
    return this.from + (x / this.width) * this.span;
  }

  /** The lane's edge that is nearest to a pixel, or else that pixel's cycle. */
  snap(x: number, { times, values }: Pick<LaneWindow, 'times' | 'values'>): number {
    let [best, least] = [Math.round(this.timeAt(x)), SNAP_DISTANCE];
    for (let index = 1; index < times.length; index++) {
      const distance = Math.abs(this.xOf(times[index]) - x);
      const isEdge = values[index] !== NOT_RECORDED && values[index - 1] !== NOT_RECORDED;
      if (isEdge && distance < least) [best, least] = [times[index], distance];
    }
    return best;
  }
}

export interface Row {
  readonly lane: LaneWindow;
  readonly top: number;
  readonly height: number;
}

export function rowsOf(lanes: readonly LaneWindow[]): Row[] {
  let bottom = 0;
  return lanes.map((lane) => {
    const height = ROW_HEIGHT + (lane.words ? WORDS_HEIGHT : 0);
    return { lane, top: (bottom += height) - height, height };
  });
}

/** Round times, at least `spacing` pixels apart, and their step in seconds. */
export function ticksOf(
  scale: Scale,
  crystalHz: number,
  spacing: number,
): { step: number; times: number[] } {
  const least = ((scale.span / scale.width) * spacing) / crystalHz;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const cycles = step * crystalHz;
  const first = Math.max(0, Math.floor(scale.from / cycles));
  const count = Math.floor(scale.to / cycles) - first + 1;
  return { step, times: Array.from({ length: count }, (_, index) => (first + index) * cycles) };
}
