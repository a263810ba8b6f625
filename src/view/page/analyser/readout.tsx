import type { VNode } from 'preact';
import type { Status } from '../../protocol.js';
import { duration, frequency, instant, sentence } from '../format.js';
import type { Viewport } from './viewport.js';

interface ReadoutProps {
  readonly viewport: Viewport;
  readonly status: Status | undefined;
  readonly crystalHz: number;
  readonly ended: boolean;
}

/** The cursors' times, what lies between them, and the way to them. */
export function Readout({ viewport, status, crystalHz, ended }: ReadoutProps): VNode {
  const { cursors, active } = viewport;
  const { A, B } = cursors;
  const apart = A === undefined || B === undefined ? undefined : Math.abs(B - A);
  const noHistory = status?.noHistory;
  return (
    <div class="readout">
      {(['A', 'B'] as const).map((name) => {
        const time = cursors[name];
        return (
          <span key={name} class="cursor">
            <button
              class={`flag ${name.toLowerCase()}`}
              aria-label={`Move cursor ${name}`}
              aria-pressed={name === active}
              onClick={() => viewport.choose(name)}
            >
              {name}
            </button>
            <output aria-label={`Cursor ${name}`} title={time === undefined ? '' : `Cycle ${time}`}>
              {time === undefined ? '–' : instant(time / crystalHz, 1 / crystalHz)}
            </output>
          </span>
        );
      })}
      <output class="apart" aria-label="Between the cursors">
        {apart !== undefined && (
          <>
            <strong>{duration(apart / crystalHz)}</strong>{' '}
            {apart > 0 && <span>{frequency(crystalHz / apart)}</span>}{' '}
            <span class="muted">{apart.toLocaleString('en')} cycles</span>
          </>
        )}
      </output>
      <button
        class="primary"
        disabled={ended || cursors[active] === undefined || noHistory !== undefined}
        title={noHistory ? sentence(noHistory) : 'Take the chip, and gdb, to this moment'}
        onClick={() => viewport.goToCursor()}
      >
        Go to {active}
      </button>
    </div>
  );
}

export function Hints(): VNode {
  return (
    <p class="hints muted">
      <span class="for-pointer">
        Click an edge for a cursor, with Shift for the other. Double-click to go there. Drag to pan,
        scroll to zoom.
      </span>
      <span class="for-keys" id="plot-keys">
        <kbd>↑</kbd> <kbd>↓</kbd> lane, <kbd>←</kbd> <kbd>→</kbd> edge or with Shift pan,{' '}
        <kbd>A</kbd> <kbd>B</kbd> cursor, <kbd>+</kbd> <kbd>−</kbd> zoom, <kbd>Enter</kbd> go there,{' '}
        <kbd>End</kbd> follow
      </span>
    </p>
  );
}
