import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import type { Level } from '../../pads/net.js';
import {
  dataOf,
  type LineSettings,
  lineShapes,
  parityBit,
  stopPosition,
  timeAfter,
} from './frame.js';

/** A received character is its data in bits 7 to 0, and these flags. */
export const PARITY_ERROR = 0x100;
export const FRAMING_ERROR = 0x200;
export const BREAK = 0x400;

interface Reception extends LineSettings {
  readonly start: number;
  /** The bits sampled so far, the start bit in bit 0, and their number. */
  levels: number;
  count: number;
}

interface SamplerOwner {
  /** The settings for a frame that starts now; `undefined` lets the edge pass. */
  settings(): LineSettings | undefined;
  /** Whether `started` must be called on time, which costs one more event. */
  awaitsStart?(): boolean;
  /** The line was still low in the middle of a start bit. */
  started?(): void;
  /** Called in the middle of the first stop bit, with the tick at which the frame began. */
  received(character: number, start: number): void;
}

/**
 * Turns the edges of a line into characters by sampling the middle of each bit. The samples are
 * filled in when the next edge comes, so a frame needs one event. A sample in the same tick as an
 * edge sees the level before the edge.
 */
export class Sampler {
  /** With `mayBeBreak`, the frame is only a run of low bits. A rising edge drops it. */
  private readonly state: { level: Level; frame: Reception | null; mayBeBreak: boolean };
  private readonly due: ClockEvent;

  constructor(
    private readonly part: Part,
    private readonly owner: SamplerOwner,
  ) {
    this.state = part.state('sampler', { level: 1, frame: null, mayBeBreak: false }, (is) => ({
      level: is.level,
      frame: is.nullable(
        is.record({ ...lineShapes(is), start: is.time, levels: is.word, count: is.integer(0, 32) }),
      ),
    }));
    this.due = part.event('sample', () => {
      this.catchUp();
      this.schedule();
    });
  }

  get level(): Level {
    return this.state.level;
  }

  get inFrame(): boolean {
    return this.state.frame !== null && !this.state.mayBeBreak;
  }

  setLevel(level: Level): void {
    const { state } = this;
    if (level === state.level) return;
    this.catchUp();
    state.level = level;
    if (state.mayBeBreak) this.endFrame();
    if (level === 1 || state.frame !== null) return;
    const line = this.owner.settings();
    if (line !== undefined) this.join(line, this.part.clock.ticks, 0, 0);
  }

  /** Takes up a frame that began at `start`, and whose first `count` bits are known. */
  join(line: LineSettings, start: number, levels: number, count: number): void {
    const { bitTime, dataBits, parity, stopBits } = line;
    this.state.mayBeBreak = false;
    this.state.frame = { bitTime, dataBits, parity, stopBits, start, levels, count };
    this.schedule();
  }

  /** Call this at a falling edge that starts no frame. If the line stays low for one, it is a break. */
  watchForBreak(line: LineSettings): void {
    this.joinBreak(line, this.part.clock.ticks, 1);
  }

  private schedule(): void {
    const { frame } = this.state;
    if (frame === null) return this.due.cancel();
    const position = frame.count === 0 && this.owner.awaitsStart?.() ? 0 : stopPosition(frame);
    this.due.at(timeAfter(frame, position + 0.5));
  }

  private catchUp(): void {
    const { state } = this;
    const { frame, level } = state;
    if (frame === null) return;
    const now = this.part.clock.ticks;
    while (timeAfter(frame, frame.count + 0.5) <= now) {
      const position = frame.count++;
      frame.levels |= level << position;
      const falseStart = position === 0 && level === 1;
      if (falseStart || position === stopPosition(frame)) {
        this.endFrame();
        if (falseStart) return;
        if (level === 0 && frame.levels !== 0) this.awaitBreak(frame);
        return this.owner.received(characterOf(frame), frame.start);
      }
      if (position === 0) this.owner.started?.();
    }
  }

  private endFrame(): void {
    this.state.frame = null;
    this.state.mayBeBreak = false;
    this.due.cancel();
  }

  /** A break may begin in mid-character. It counts from the last bit that was high. */
  private awaitBreak(frame: Reception): void {
    const firstLow = 32 - Math.clz32(frame.levels);
    this.joinBreak(frame, timeAfter(frame, firstLow), frame.count - firstLow);
  }

  private joinBreak(line: LineSettings, start: number, count: number): void {
    this.join(line, start, 0, count);
    this.state.mayBeBreak = true;
  }
}

function characterOf(frame: Reception): number {
  const { levels, parity } = frame;
  if (levels === 0) return BREAK;
  const stop = stopPosition(frame);
  const data = dataOf(levels >> 1, frame);
  const parityWrong = parity !== 'none' && ((levels >> (stop - 1)) & 1) !== parityBit(data, parity);
  return data | (parityWrong ? PARITY_ERROR : 0) | ((levels >> stop) & 1 ? 0 : FRAMING_ERROR);
}
