import type { Link } from '../link.js';
import { Scale } from './geometry.js';

const FIRST_SPAN_SECONDS = 2;
const SPAN_CYCLES = { least: 16, most: 2 ** 50 };

export type CursorName = 'A' | 'B';

/** What the user has chosen in the analyser: the window, the cursors and a lane. */
export class Viewport {
  width = 1;
  cursors: Partial<Record<CursorName, number>> = {};
  /** The cursor that the keys and a plain click move. */
  active: CursorName = 'A';
  lane: string | undefined;
  private span: number;
  /** Undefined while the window follows the chip. */
  private end: number | undefined;

  constructor(
    private readonly link: Link,
    readonly changed: () => void,
  ) {
    this.span = FIRST_SPAN_SECONDS * link.crystalHz;
  }

  get following(): boolean {
    return this.end === undefined;
  }

  /** While it follows, the simulator decides where the window is. */
  get scale(): Scale {
    const { waves } = this.link.shown;
    if (this.end !== undefined) return new Scale(this.end - this.span, this.span, this.width);
    return new Scale(waves?.from ?? 0, waves ? waves.to - waves.from : this.span, this.width);
  }

  resize(width: number): void {
    this.width = Math.max(1, width);
    this.request();
  }

  follow(following: boolean): void {
    this.end = following ? undefined : this.scale.to;
    this.request();
  }

  /** Keeps the time at a pixel where it is. Without one, a cursor that is in view is centred. */
  zoom(factor: number, x?: number): void {
    const { scale } = this;
    this.span = Math.min(Math.max(this.span * factor, SPAN_CYCLES.least), SPAN_CYCLES.most);
    // While the chip runs, the present stays in view.
    if (this.following && (x === undefined || this.link.shown.status?.state === 'running'))
      return this.request();
    if (x !== undefined) return this.moveTo(scale.timeAt(x) + (1 - x / this.width) * this.span);
    const cursor = this.cursors[this.active] ?? NaN;
    const inView = cursor >= scale.from && cursor <= scale.to;
    this.moveTo((inView ? cursor : scale.from + scale.span / 2) + this.span / 2);
  }

  pan(pixels: number): void {
    this.moveTo(this.scale.timeAt(this.width + pixels));
  }

  showAll(): void {
    const { start, present } = this.recorded;
    this.span = Math.max((present - start) * 1.04, SPAN_CYCLES.least);
    this.moveTo(start + this.span);
  }

  place(name: CursorName, time: number): void {
    const { start, present } = this.recorded;
    const placed = Math.min(Math.max(time, start), present);
    this.cursors = { ...this.cursors, [name]: placed };
    const { from, to, span } = this.scale;
    this.moveTo(placed < from || placed > to ? placed + span / 2 : to);
  }

  choose(name: CursorName): void {
    this.active = name;
    this.changed();
  }

  clearCursors(): void {
    this.cursors = {};
    this.choose('A');
  }

  /** Call for a new recording, in which the window and the cursors would mean nothing. */
  beginAfresh(): void {
    this.clearCursors();
    if (!this.following) this.follow(true);
  }

  /** The answer comes from the simulator, since the edge may be outside the window. */
  findEdge(direction: 1 | -1): void {
    const { from, to } = this.scale;
    const time = this.cursors[this.active] ?? this.cursors.A ?? (direction > 0 ? from : to);
    if (this.lane !== undefined)
      this.link.send({ type: 'find-edge', lane: this.lane, time: Math.max(0, time), direction });
  }

  goToCursor(): void {
    const time = this.cursors[this.active];
    if (time !== undefined) this.link.send({ type: 'go-to', time: Math.floor(time) });
  }

  /** Asks for the edges in the window's gaps. */
  fill(): void {
    const { from, to } = this.scale;
    this.link.send({ type: 'fill', from: Math.max(0, Math.floor(from)), to: Math.ceil(to) });
  }

  private get recorded(): { start: number; present: number } {
    const { waves, status } = this.link.shown;
    return { start: waves?.start ?? 0, present: status?.present ?? 0 };
  }

  /** Some of the recording always stays in view. */
  private moveTo(end: number): void {
    const { start, present } = this.recorded;
    this.end = Math.max(Math.min(end, present + this.span * 0.9), start + this.span);
    this.request();
  }

  private request(): void {
    this.link.send({
      type: 'window',
      span: this.span,
      width: Math.ceil(this.width),
      end: this.end,
    });
    this.changed();
  }
}
