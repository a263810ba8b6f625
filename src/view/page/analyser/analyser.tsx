import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useReducer, useRef, useState } from 'preact/hooks';
import { NOT_RECORDED, type Status, type Waves } from '../../protocol.js';
import { duration } from '../format.js';
import { type Linked, usePart } from '../link.js';
import { Panel } from '../panel.js';
import { darkScheme } from '../theme.js';
import { drawPlot, drawRuler } from './draw.js';
import { rowsOf } from './geometry.js';
import { Gestures, ZOOM_STEP } from './gestures.js';
import { Hints, Readout } from './readout.js';
import { Viewport } from './viewport.js';

const RULER_HEIGHT = 26;
const LEAST_HEIGHT = 90;

export function Analyser({ link }: Linked): VNode {
  const waves = usePart(link, 'waves');
  const status = usePart(link, 'status');
  const edge = usePart(link, 'edge');
  const ended = usePart(link, 'ended') ?? false;
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const viewport = useMemo(() => new Viewport(link, redraw), [link]);
  const gestures = useMemo(() => new Gestures(viewport), [viewport]);
  const [room, setRoom] = useState(0);
  const ruler = useRef<HTMLCanvasElement>(null);
  const plot = useRef<HTMLCanvasElement>(null);
  const scroller = useRef<HTMLDivElement>(null);

  const { crystalHz } = link;
  const rows = (gestures.rows = rowsOf(waves?.lanes ?? []));
  if (!rows.some(({ lane }) => lane.id === viewport.lane)) viewport.lane = rows.at(0)?.lane.id;
  const height = Math.max(
    room,
    rows.reduce((sum, row) => sum + row.height, 0),
  );

  useEffect(() => {
    const observer = new ResizeObserver(() => {
      // On a narrow page the panel takes its height from the plot, and not the plot from the panel.
      const stretched = getComputedStyle(scroller.current!).flexGrow !== '0';
      const { height } = scroller.current!.getBoundingClientRect();
      setRoom(stretched ? Math.floor(height) - RULER_HEIGHT : LEAST_HEIGHT);
      viewport.resize(ruler.current!.clientWidth);
    });
    observer.observe(scroller.current!);
    darkScheme.addEventListener('change', viewport.changed);
  }, [viewport]);
  useEffect(() => viewport.beginAfresh(), [waves?.start]);
  useLayoutEffect(() => edge && viewport.place(viewport.active, edge.time), [edge]);
  useEffect(() => {
    const chosen = scroller.current?.querySelector('[aria-current]');
    if (document.activeElement === plot.current) chosen?.scrollIntoView({ block: 'nearest' });
  }, [viewport.lane]);
  useLayoutEffect(() => {
    if (waves === undefined || status === undefined) return;
    const scene = { viewport, rows, waves, status, crystalHz };
    drawRuler(ruler.current!, RULER_HEIGHT, scene);
    drawPlot(plot.current!, height, scene);
  });

  const gaps = waves !== undefined && status !== undefined && hasGaps(waves, status);
  const tools = (
    <fieldset class="tools" disabled={ended}>
      {gaps && <span class="muted legend">not recorded</span>}
      {gaps && !status.noHistory && (status.state === 'halted' || status.state === 'exited') && (
        <button
          disabled={status.filling}
          title="Replay this window, and record every edge in it"
          onClick={() => viewport.fill()}
        >
          Fill in the gaps
        </button>
      )}
      <span class="segments">
        <button aria-label="Zoom out" onClick={() => viewport.zoom(ZOOM_STEP)}>
          −
        </button>
        <span class="span" title="The width of the window">
          {duration(viewport.scale.span / crystalHz, 3)}
        </span>
        <button aria-label="Zoom in" onClick={() => viewport.zoom(1 / ZOOM_STEP)}>
          +
        </button>
      </span>
      <button onClick={() => viewport.showAll()}>Fit</button>
      <button
        aria-pressed={viewport.following}
        onClick={() => viewport.follow(!viewport.following)}
      >
        Follow
      </button>
    </fieldset>
  );
  const chosen = rows.find(({ lane }) => lane.id === viewport.lane)?.lane;
  return (
    <Panel id="analyser" title="Logic analyser" tools={tools}>
      <div class="lanes" ref={scroller}>
        <div class="corner" />
        <canvas class="ruler" ref={ruler} aria-hidden="true" />
        <ul aria-label="Lanes">
          {rows.map(({ lane, height }) => (
            <li
              key={lane.id}
              style={{ height: `${height}px` }}
              aria-current={lane === chosen || undefined}
            >
              <span class="name" title={lane.name}>
                {lane.name}
              </span>{' '}
              <span class="muted">{lane.detail}</span>
            </li>
          ))}
        </ul>
        <canvas
          class="plot"
          ref={plot}
          style={{ height: `${height}px` }}
          tabIndex={0}
          role="application"
          aria-label={chosen ? `Waveforms, on ${chosen.name} ${chosen.detail}` : 'Waveforms'}
          aria-describedby="plot-keys"
          {...(!ended && gestures.handlers)}
        />
      </div>
      <Readout viewport={viewport} status={status} crystalHz={crystalHz} ended={ended} />
      <Hints />
    </Panel>
  );
}

function hasGaps({ lanes, start }: Waves, { present }: Status): boolean {
  const hasRun = (from: number, to = Infinity): boolean => from < present && to > start;
  return lanes.some(({ times, values }) =>
    values.some((value, at) => value === NOT_RECORDED && hasRun(times[at], times[at + 1])),
  );
}
