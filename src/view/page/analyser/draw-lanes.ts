import {
  CONTENDED,
  DENSE,
  FLOATING,
  NOT_RECORDED,
  NOTHING,
  type Segments,
  WORD_BITS_SHIFT,
  WORD_DAMAGED,
} from '../../protocol.js';
import { cssValue } from '../theme.js';
import { type Row, ROW_HEIGHT, type Scale } from './geometry.js';

const PADDING = 7;
const TRACE_HEIGHT = ROW_HEIGHT - 2 * PADDING;
const WORD_HEIGHT = 15;
/** How far a stretch is drawn beyond the window, so that its cut end does not show. */
const OVERHANG = 10;
const HATCH_PITCH = 6;
const TASK_COLORS = 6;
const ESCAPES: Partial<Record<number, string>> = { 9: '\\t', 10: '\\n', 13: '\\r', 32: '␣' };

/** One value's stretch of a lane, in pixels. */
interface Stretch {
  readonly left: number;
  readonly right: number;
  readonly value: number;
}

/** Draws the lanes of a window, from the start of the recording to the cycle `until`. */
export class LanePainter {
  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly scale: Scale,
    private readonly extent: { readonly start: number; readonly until: number },
  ) {}

  draw({ lane, top, height }: Row): void {
    const color = cssValue(`--${lane.kind}`);
    const y = top + height - PADDING - TRACE_HEIGHT;
    const stretches = this.stretches(lane);
    for (const stretch of stretches) {
      const { value } = stretch;
      if (value === NOT_RECORDED) this.gap(stretch, y);
      else if (value === DENSE) this.fill(stretch, y, TRACE_HEIGHT, color, 0.4);
      else if (lane.kind === 'task') {
        if (value === NOTHING) continue;
        const labels = [lane.names?.[value] ?? ''];
        this.box(stretch, y, TRACE_HEIGHT, cssValue(`--task-${value % TASK_COLORS}`), labels);
      } else if (value === 1) this.fill(stretch, y, TRACE_HEIGHT, color, 0.13);
      else if (value === CONTENDED)
        this.box(stretch, y, TRACE_HEIGHT, cssValue('--error'), ['contention']);
    }
    if (lane.kind !== 'task') this.trace(stretches, y, color);
    if (lane.words) this.words(this.stretches(lane.words), y - WORD_HEIGHT - 3, lane.words.text);
  }

  private words(stretches: readonly Stretch[], y: number, text: boolean): void {
    this.pen.font = labelFont();
    // Between 0x02 and 0x28, a bare 10 would be read as decimal, so all have the short form or none.
    const short = stretches.some(
      (each) =>
        each.value >= 0 &&
        !(each.value & WORD_DAMAGED) &&
        each.left > 0 &&
        each.right < this.scale.width &&
        !this.fits(each, wordLabels(each.value, text)[0]),
    );
    for (const stretch of stretches) {
      const { value } = stretch;
      if (value === DENSE) this.box(stretch, y, WORD_HEIGHT, cssValue('--accent'), []);
      if (value < 0) continue;
      const color = cssValue(value & WORD_DAMAGED ? '--error' : '--accent');
      this.box(stretch, y, WORD_HEIGHT, color, wordLabels(value, text).slice(short ? 1 : 0));
    }
  }

  private stretches({ times, values }: Segments): Stretch[] {
    const { scale, extent } = this;
    const x = (time: number): number => {
      const clamped = Math.min(Math.max(time, extent.start), extent.until);
      return Math.round(Math.min(Math.max(scale.xOf(clamped), -OVERHANG), scale.width + OVERHANG));
    };
    return values
      .map((value, index) => ({
        left: x(times[index]),
        right: x(times[index + 1] ?? Infinity),
        value,
      }))
      .filter((_, index) => times[index] <= extent.until);
  }

  private trace(stretches: readonly Stretch[], y: number, color: string): void {
    const { pen } = this;
    const [high, low] = [y + 0.5, y + TRACE_HEIGHT - 0.5];
    const levels: Partial<Record<number, number>> = {
      0: low,
      1: high,
      [FLOATING]: (high + low) / 2,
    };
    const [solid, dotted] = [new Path2D(), new Path2D()];
    let before: number | undefined;
    for (const { left, right, value } of stretches) {
      const level = levels[value];
      if (value === DENSE) solid.rect(left + 0.5, high, right - left, low - high);
      else if (level !== undefined) {
        if (before !== undefined) line(solid, left + 0.5, before, left + 0.5, level);
        line(value === FLOATING ? dotted : solid, left, level, right + 1, level);
      }
      before = level;
    }
    pen.strokeStyle = color;
    pen.stroke(solid);
    pen.setLineDash([2, 3]);
    pen.stroke(dotted);
    pen.setLineDash([]);
  }

  /** It is hatched, so that it cannot be taken for a level. */
  private gap({ left, right }: Stretch, y: number): void {
    const { pen } = this;
    if (right === left) return;
    const hatching = new Path2D();
    for (let x = left - (left % HATCH_PITCH) - TRACE_HEIGHT; x < right; x += HATCH_PITCH)
      line(hatching, x, y + TRACE_HEIGHT, x + TRACE_HEIGHT, y);
    pen.save();
    pen.beginPath();
    pen.rect(left, y, right - left, TRACE_HEIGHT);
    pen.clip();
    pen.strokeStyle = cssValue('--muted');
    pen.globalAlpha = 0.4;
    pen.stroke(hatching);
    pen.restore();
  }

  private fill(
    { left, right }: Stretch,
    y: number,
    height: number,
    color: string,
    alpha: number,
  ): void {
    const { pen } = this;
    pen.fillStyle = color;
    pen.globalAlpha = alpha;
    pen.fillRect(left, y, Math.max(1, right - left), height);
    pen.globalAlpha = 1;
  }

  /** It shows the first of the labels that fits. */
  private box(stretch: Stretch, y: number, height: number, color: string, labels: string[]): void {
    const { pen } = this;
    const { left, right } = stretch;
    const wide = right - left > 8 || left <= 0 || right >= this.scale.width;
    pen.fillStyle = color;
    pen.globalAlpha = wide ? 0.22 : 0.6;
    pen.beginPath();
    pen.roundRect(
      left,
      y,
      wide ? right - left - 1 : Math.max(1, right - left),
      height,
      wide ? 3 : 0,
    );
    pen.fill();
    pen.globalAlpha = 1;
    if (!wide) return;
    pen.fillStyle = cssValue('--text');
    pen.font = labelFont();
    this.label(stretch, y + height / 2, labels);
  }

  private fits({ left, right }: Stretch, label: string): boolean {
    return this.pen.measureText(label).width + 4 < right - left;
  }

  private label(stretch: Stretch, middle: number, labels: string[]): void {
    const { pen } = this;
    const { left, right } = stretch;
    const text = labels.find((each) => this.fits(stretch, each));
    pen.textAlign = 'center';
    if (text !== undefined) pen.fillText(text, (left + right) / 2, middle + 1);
  }
}

function labelFont(): string {
  return `11px ${cssValue('--mono')}`;
}

function line(path: Path2D, x1: number, y1: number, x2: number, y2: number): void {
  path.moveTo(x1, y1);
  path.lineTo(x2, y2);
}

/** The longest first. */
function wordLabels(word: number, text: boolean): string[] {
  const value = word % (1 << WORD_BITS_SHIFT);
  const bits = (word % WORD_DAMAGED) >> WORD_BITS_SHIFT;
  const digits = value
    .toString(16)
    .toUpperCase()
    .padStart(Math.ceil(bits / 4), '0');
  const printable = value > 32 && value < 127 ? String.fromCharCode(value) : ESCAPES[value];
  if (word & WORD_DAMAGED) return [`0x${digits} error`, digits];
  return text && printable ? [`${printable} (0x${digits})`, printable] : [`0x${digits}`, digits];
}
