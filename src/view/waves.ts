// Turns the recording into the rows of the logic analyser.
import { exceptionName, IRQ_NAMES } from '../chip/system/exception-numbers.js';
import type { Capture } from './capture.js';
import type { Lane } from './lane.js';
import type { KnownPin, Pins } from './pins.js';
import type { LaneWindow, Request, Status, Waves } from './protocol.js';
import { EXCEPTIONS } from './taps.js';

/** Changes that are closer than this many pixels merge. */
const GRAIN = 2;
/** The share of the window that is left free to the right of the present. */
const MARGIN = 0.02;

export type WindowRequest = Extract<Request, { type: 'window' }>;

interface Row extends Pick<LaneWindow, 'id' | 'name' | 'detail' | 'kind'> {
  readonly lane: Lane;
  readonly words?: { readonly lane: Lane; readonly text: boolean };
}

export function rowsOf(capture: Capture, pins: Pins): Row[] {
  const { requests, contexts } = capture;
  const rows = pins.shown.map(pinRow);
  EXCEPTIONS.forEach((exception, index) => {
    const name = exceptionName(exception);
    const irq = IRQ_NAMES.indexOf(name);
    const add = (kind: 'request' | 'handler', lane: Lane): unknown =>
      rows.push({ id: `${name} ${kind}`, name, detail: kind, kind, lane });
    if (irq >= 0 && (requests.seen >> irq) & 1) add('request', requests.lanes[irq]);
    if (contexts.seen.has(exception)) add('handler', contexts.lanes[index]);
  });
  if (contexts.seenTask)
    rows.push({ id: 'task', name: 'Task', detail: '', kind: 'task', lane: contexts.taskLane });
  return rows;
}

export function wavesIn(
  capture: Capture,
  pins: Pins,
  { span, width, end }: WindowRequest,
  { now, present }: Pick<Status, 'now' | 'present'>,
): Waves {
  const { start, contexts } = capture;
  // In the past, the chip's moment is in the middle.
  const followed = Math.max(Math.min(present + span * MARGIN, now + span / 2), start + span);
  const to = end ?? followed;
  const from = to - span;
  const grain = (span / width) * GRAIN;
  const lanes = rowsOf(capture, pins).map(({ lane, words, ...row }): LaneWindow => {
    const segments = lane.window(from, to, grain);
    const tasks = row.kind === 'task' ? segments.values.filter((value) => value >= 0) : [];
    const names = Object.fromEntries(tasks.map((task) => [task, contexts.taskNames[task]]));
    const carried = words && { ...words.lane.window(from, to, grain), text: words.text };
    return { ...row, ...segments, names, words: carried };
  });
  return { from, to, start, lanes };
}

function pinRow({ tap, pad, port, name, label }: KnownPin): Row {
  const role = port?.selected ? port.functionName : undefined;
  const [first, second = ''] = [label?.label, role, name].filter((each) => each !== undefined);
  const [lane, words] = [tap.lanes[0], tap.lanes.at(1)];
  const text = role === 'TXD' || role === 'RXD';
  const row = { id: pad.name, name: first, detail: second, kind: 'pin', lane } as const;
  return words && role ? { ...row, words: { lane: words, text } } : row;
}
