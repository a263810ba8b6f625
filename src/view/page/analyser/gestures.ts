// What the pointer, the wheel and the keys do on the analyser's plot.
import type { Row } from './geometry.js';
import type { Viewport } from './viewport.js';

/** In pixels: a pointer that moves less than this has clicked. */
const CLICK_SLACK = 4;
const LINE_PIXELS = 32;
const ZOOM_PER_PIXEL = 0.004;
export const ZOOM_STEP = 2;

export class Gestures {
  rows: readonly Row[] = [];
  readonly handlers = {
    onPointerDown: (event: PointerEvent) => this.pointerDown(event),
    onPointerMove: (event: PointerEvent) => this.pointerMove(event),
    onPointerUp: (event: PointerEvent) => this.pointerUp(event),
    onPointerCancel: () => (this.drag = undefined),
    onDblClick: ({ shiftKey }: MouseEvent) => shiftKey || this.viewport.goToCursor(),
    onWheel: (event: WheelEvent) => this.wheel(event),
    onKeyDown: (event: KeyboardEvent) => this.keyDown(event),
  };
  private drag: { x: number; moved: boolean } | undefined;

  constructor(private readonly viewport: Viewport) {}

  private pointerDown(event: PointerEvent): void {
    if (event.button !== 0) return;
    (event.currentTarget as Element).setPointerCapture(event.pointerId);
    this.drag = { x: event.offsetX, moved: false };
  }

  private pointerMove({ offsetX }: PointerEvent): void {
    const { drag } = this;
    if (drag === undefined || (!drag.moved && Math.abs(offsetX - drag.x) < CLICK_SLACK)) return;
    this.viewport.pan(drag.x - offsetX);
    this.drag = { x: offsetX, moved: true };
  }

  private pointerUp({ offsetX, offsetY, shiftKey }: PointerEvent): void {
    const { viewport, drag } = this;
    this.drag = undefined;
    if (drag === undefined || drag.moved) return;
    const lane = this.rows.find(({ top, height }) => offsetY < top + height)?.lane;
    viewport.lane = lane?.id ?? viewport.lane;
    const other = viewport.active === 'A' ? 'B' : 'A';
    const time = viewport.scale.snap(offsetX, lane ?? { times: [], values: [] });
    viewport.place(shiftKey ? other : viewport.active, time);
  }

  private wheel(event: WheelEvent): void {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
    const [across, along] = [event.deltaX * unit, event.deltaY * unit];
    if (event.shiftKey || Math.abs(across) > Math.abs(along)) this.viewport.pan(across || along);
    else this.viewport.zoom(Math.exp(along * ZOOM_PER_PIXEL), event.offsetX);
  }

  private keyDown(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const action = this.actionFor(event);
    if (action === undefined) return;
    event.preventDefault();
    action();
  }

  private actionFor({ key, shiftKey }: KeyboardEvent): (() => void) | undefined {
    const { viewport } = this;
    const sideways = (direction: 1 | -1) => () =>
      shiftKey ? viewport.pan((direction * viewport.width) / 4) : viewport.findEdge(direction);
    const zoomIn = (): void => viewport.zoom(1 / ZOOM_STEP);
    const actions: Partial<Record<string, () => void>> = {
      arrowleft: sideways(-1),
      arrowright: sideways(1),
      arrowup: () => this.chooseLane(-1),
      arrowdown: () => this.chooseLane(1),
      '+': zoomIn,
      '=': zoomIn,
      '-': () => viewport.zoom(ZOOM_STEP),
      a: () => viewport.choose('A'),
      b: () => viewport.choose('B'),
      home: () => viewport.showAll(),
      end: () => viewport.follow(true),
      enter: () => viewport.goToCursor(),
      escape: () => viewport.clearCursors(),
    };
    return actions[key.toLowerCase()];
  }

  private chooseLane(step: number): void {
    const { viewport, rows } = this;
    const index = rows.findIndex(({ lane }) => lane.id === viewport.lane) + step;
    if (index >= 0 && index < rows.length) viewport.lane = rows[index].lane.id;
    viewport.changed();
  }
}
