import type { Status, Waves } from '../../protocol.js';
import { instant } from '../format.js';
import { cssValue } from '../theme.js';
import { LanePainter } from './draw-lanes.js';
import { type Row, type Scale, ticksOf } from './geometry.js';
import type { Viewport } from './viewport.js';

const TICK_SPACING = 90;
const FLAG_HEIGHT = 16;

export interface Scene {
  readonly viewport: Viewport;
  readonly rows: readonly Row[];
  readonly waves: Waves;
  readonly status: Status;
  readonly crystalHz: number;
}

export function drawPlot(canvas: HTMLCanvasElement, height: number, scene: Scene): void {
  const { viewport, rows, waves, status, crystalHz } = scene;
  const { scale, cursors } = viewport;
  const pen = prepare(canvas, scale, height);
  pen.fillStyle = cssValue('--grid');
  for (const time of ticksOf(scale, crystalHz, TICK_SPACING).times)
    pen.fillRect(Math.round(scale.xOf(time)), 0, 1, height);
  for (const row of rows) pen.fillRect(0, row.top + row.height - 1, scale.width, 1);

  const painter = new LanePainter(pen, scale, {
    start: waves.start,
    until: Math.min(waves.to, status.present),
  });
  for (const row of rows) painter.draw(row);

  const shade = (from: number, to: number, color: string, alpha: number): void => {
    const [left, right] = [from, to].map((time) =>
      Math.min(Math.max(scale.xOf(time), 0), scale.width),
    );
    pen.fillStyle = cssValue(color);
    pen.globalAlpha = alpha;
    pen.fillRect(left, 0, right - left, height);
    pen.globalAlpha = 1;
  };
  // What the chip has yet to come to again is faint.
  if (status.now < status.present) shade(status.now, scale.to, '--panel', 0.35);
  if (cursors.A !== undefined && cursors.B !== undefined)
    shade(cursors.A, cursors.B, '--accent', 0.06);
  for (const { time, color } of marksOf(scene)) {
    pen.fillStyle = color;
    pen.fillRect(Math.round(scale.xOf(time)), 0, 1, height);
  }
}

export function drawRuler(canvas: HTMLCanvasElement, height: number, scene: Scene): void {
  const { viewport, crystalHz } = scene;
  const { scale } = viewport;
  const pen = prepare(canvas, scale, height);
  const middle = height - FLAG_HEIGHT / 2 - 3;
  pen.font = `600 11px ${cssValue('--sans')}`;
  pen.textAlign = 'center';
  const flags: [left: number, right: number][] = [];
  const isFree = (left: number, right: number): boolean =>
    flags.every(([start, end]) => right < start || left > end);
  for (const { name, time, color } of marksOf(scene).reverse()) {
    const x = Math.round(scale.xOf(time));
    if (x < 0 || x > scale.width) continue;
    const width = Math.max(FLAG_HEIGHT + 1, Math.ceil(pen.measureText(name).width) + 10);
    // Flags at one moment stand side by side.
    const centred = Math.min(Math.max(x - (width >> 1), 0), scale.width - width);
    const beside = flags.flatMap(([start, end]) => [end + 2, start - width - 2]);
    const fits = (left: number): boolean =>
      left >= 0 && left + width <= scale.width && isFree(left, left + width);
    const left =
      [centred, ...beside.sort((a, b) => Math.abs(a - centred) - Math.abs(b - centred))].find(
        fits,
      ) ?? centred;
    flags.push([left, left + width]);
    pen.fillStyle = color;
    pen.fillRect(x, height - 4, 1, 4);
    pen.beginPath();
    pen.roundRect(left, middle - FLAG_HEIGHT / 2, width, FLAG_HEIGHT, 4);
    pen.fill();
    pen.fillStyle = cssValue('--panel');
    pen.fillText(name, left + width / 2, middle + 1);
  }

  const { step, times } = ticksOf(scale, crystalHz, TICK_SPACING);
  pen.font = `11px ${cssValue('--sans')}`;
  pen.textAlign = 'left';
  for (const time of times) {
    const x = Math.round(scale.xOf(time));
    const text = instant(time / crystalHz, step, scale.to / crystalHz);
    const right = x + 6 + pen.measureText(text).width;
    pen.fillStyle = cssValue('--line');
    if (isFree(x, x)) pen.fillRect(x, height - FLAG_HEIGHT, 1, FLAG_HEIGHT);
    pen.fillStyle = cssValue('--muted');
    if (x >= 0 && right < scale.width && isFree(x, right + 2))
      pen.fillText(text, x + 6, middle + 1);
  }
}

function marksOf({ viewport, status }: Scene): { name: string; time: number; color: string }[] {
  const chip = { name: 'chip', time: status.now, color: cssValue('--text') };
  const cursors = Object.entries(viewport.cursors).map(([name, time]) => {
    return { name, time, color: cssValue(`--cursor-${name.toLowerCase()}`) };
  });
  return status.state === 'running' ? cursors : [chip, ...cursors];
}

/** Clears a canvas, and makes its units CSS pixels. */
function prepare(
  canvas: HTMLCanvasElement,
  { width }: Scale,
  height: number,
): CanvasRenderingContext2D {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext('2d')!;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.textBaseline = 'middle';
  return pen;
}
