import type { Input } from '../../sim/inputs.js';
import type { Position } from './position.js';

/**
 * A BKPT that the debugger has dealt with, by the inputs that follow this mark. It takes no time,
 * yet to the user it is an instruction like any other.
 */
export type BkptMark = 'semihosting' | 'bkpt';

/** Semihosting logs a mark and two register writes a call, so these are packed into numbers. */
enum Kind {
  Other,
  Semihosting,
  Bkpt,
  /** Plus the register's selector. */
  Register,
}

const REGISTER_CHANNEL = 'DCB.register';
/** What the debugger does to let the core go. */
const RELEASE_CHANNELS = ['DCB.mask', 'DCB.rouse'];

const BLOCK_LENGTH = 1024;
const PACKED_BYTES = 13;
const OBJECT_BYTES = 64;
const BUFFER_BYTES = 256;

interface Block {
  readonly times: Float64Array;
  readonly kinds: Uint8Array;
  readonly words: Uint32Array;
  readonly others: Map<number, Input>;
}

/** Every input since history began, in order. An entry keeps its index when older ones go. */
export class InputLog {
  start = 0;
  end = 0;
  /** About how much memory it takes. */
  bytes = 0;
  private readonly blocks = new Map<number, Block>();

  add(input: Input): void {
    if (input.channel !== REGISTER_CHANNEL) {
      this.bytes += sizeOf(input);
      this.append(input.time, Kind.Other).others.set(this.end - 1, input);
      return;
    }
    const { selector, value } = input.value as { selector: number; value: number };
    this.append(input.time, Kind.Register + selector).words[(this.end - 1) % BLOCK_LENGTH] = value;
  }

  addMark(time: number, mark: BkptMark): void {
    this.append(time, mark === 'bkpt' ? Kind.Bkpt : Kind.Semihosting);
  }

  at(index: number): Input | BkptMark {
    const { times, kinds, words, others } = this.blockOf(index);
    const slot = index % BLOCK_LENGTH;
    const kind: Kind = kinds[slot];
    if (kind === Kind.Other) return others.get(index) as Input;
    if (kind < Kind.Register) return kind === Kind.Bkpt ? 'bkpt' : 'semihosting';
    const value = { selector: kind - Kind.Register, value: words[slot] };
    return { time: times[slot], channel: REGISTER_CHANNEL, value };
  }

  /** `Infinity` past the last entry. */
  timeAt(index: number): number {
    return index < this.end ? this.blockOf(index).times[index % BLOCK_LENGTH] : Infinity;
  }

  isMark(index: number): boolean {
    return index < this.end && typeof this.at(index) === 'string';
  }

  /** The start of a cycle, ahead of its inputs. */
  startOf(time: number): Position {
    let [low, high] = [this.start, this.end];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.timeAt(middle) < time) low = middle + 1;
      else high = middle;
    }
    return { time, inputs: low };
  }

  /** From where the core was let go, back to where the user saw it halted. */
  beforeRelease({ time, inputs }: Position): Position {
    for (; inputs > this.start && this.timeAt(inputs - 1) === time; inputs--) {
      const entry = this.at(inputs - 1);
      if (typeof entry === 'string' || !RELEASE_CHANNELS.includes(entry.channel)) break;
    }
    return { time, inputs };
  }

  /** Keeps the entries from `start` up to `end`. */
  keep(start: number, end: number): void {
    for (; this.start < start; this.start++) this.release(this.start);
    while (this.end > end) this.release(--this.end);
    for (const number of this.blocks.keys()) {
      const unused = (number + 1) * BLOCK_LENGTH <= start || number * BLOCK_LENGTH >= end;
      if (unused) this.blocks.delete(number);
    }
  }

  private append(time: number, kind: Kind): Block {
    const block = this.blockOf(this.end);
    const slot = this.end++ % BLOCK_LENGTH;
    block.times[slot] = time;
    block.kinds[slot] = kind;
    this.bytes += PACKED_BYTES;
    return block;
  }

  private release(index: number): void {
    const { others } = this.blockOf(index);
    this.bytes -= PACKED_BYTES + sizeOf(others.get(index));
    others.delete(index);
  }

  private blockOf(index: number): Block {
    const number = Math.floor(index / BLOCK_LENGTH);
    let block = this.blocks.get(number);
    if (block === undefined) {
      block = {
        times: new Float64Array(BLOCK_LENGTH),
        kinds: new Uint8Array(BLOCK_LENGTH),
        words: new Uint32Array(BLOCK_LENGTH),
        others: new Map(),
      };
      this.blocks.set(number, block);
    }
    return block;
  }
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (ArrayBuffer.isView(value)) return BUFFER_BYTES + value.byteLength;
  return Object.values(value).reduce((sum: number, each) => sum + sizeOf(each), OBJECT_BYTES);
}
