import { Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { Access } from '../chip/cpu/shadow/client.js';
import { Tag } from '../chip/cpu/shadow/layout.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import { isOwnFrame } from '../chip/cpu/shadow/transfers.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import type { ShadowContext } from './context.js';
import { Notes } from './notes.js';

/** In place of an exception: the interrupted code had written only half of a wide variable. */
export const HALF_WRITTEN = Tag.Writer;
/** How much of the frame unoptimised code may keep a value in that it has just read, in words. */
const FRAME_WORDS = 16;

/** A handler's write that the running code has not seen. */
export interface UnseenWrite {
  readonly exception: number;
  readonly instruction: number;
  /** Whether the handler has left another value than it found. */
  readonly changed: boolean;
}

/** A value that the running code still holds. */
export interface Reading {
  /** Undefined if it is in the frame. */
  readonly register: number | undefined;
  readonly instruction: number;
}

/**
 * Tags each byte that a handler writes until other code accesses it. So a tag on a byte means that
 * any copy of it that other code holds was read before the handler's write.
 */
export class HandlerWrites {
  /** For each word: what it held before the write, and the instruction. */
  private readonly notes: Notes;

  constructor(private readonly context: ShadowContext) {
    this.notes = new Notes(context, 'writes', 4, 2);
  }

  /** The exception, other than the running one, that some of these bytes are tagged with; or 0. */
  writerOf(cell: number, size: number): number {
    const { tags } = this.context.shadow.memory;
    const running = this.context.chip.core.registers.state.exception;
    for (let at = cell; at < cell + size; at++) {
      const writer = tags[at] & Tag.Writer;
      if (writer !== 0 && writer !== running) return writer;
    }
    return 0;
  }

  unseen(cell: number, size: number): UnseenWrite | undefined {
    const exception = this.writerOf(cell, size);
    if (exception === 0 || exception === HALF_WRITTEN) return undefined;
    const { memory } = this.context.shadow;
    let lanes = 0;
    for (let at = cell; at < cell + size; at++)
      if ((memory.tags[at] & Tag.Writer) === exception) lanes |= 0xff << ((at & 3) * 8);
    const changed = ((this.notes.read(cell, 0) ^ memory.wordAt(cell)) & lanes) !== 0;
    return { exception, instruction: this.notes.read(cell, 1), changed };
  }

  /** Call after each access to memory. */
  note({ cell, size, write, address, instruction, before }: Access): void {
    const { chip, shadow } = this.context;
    const { memory } = shadow;
    const { slots, state, pc } = chip.core.registers;
    const { exception } = state;
    const tagged = (memory.tagsOf(cell, size) & Tag.Writer) !== 0;
    if (!write) {
      if (tagged && this.writerOf(cell, size) !== 0) memory.changeTags(cell, size, Tag.Writer, 0);
    } else if (instruction.op === Op.Push) memory.fillTags(cell, size, 0);
    else if (exception === 0 || isOwnFrame(address, slots, shadow.registers)) {
      if (tagged) memory.changeTags(cell, size, Tag.Writer, 0);
    } else {
      let fresh = 0;
      for (let at = cell; at < cell + size; at++)
        if ((memory.tags[at] & Tag.Writer) !== exception) fresh |= 0xff << ((at & 3) * 8);
      if (fresh === 0) return;
      this.notes.write(cell, [(this.notes.read(cell, 0) & ~fresh) | (before & fresh), pc]);
      memory.changeTags(cell, size, Tag.Writer, exception | Tag.Shared);
    }
  }

  /** A value that was loaded from an address just before the running instruction, with no branch since. */
  recentReading(address: number): Reading | undefined {
    const { chip, shadow, code } = this.context;
    const { slots, pc } = chip.core.registers;
    for (let register = 0; register < Slot.Sp + FRAME_WORDS; register++) {
      const inFrame = register >= Slot.Sp;
      const cell = inFrame
        ? shadow.memory.cellOf((slots[Slot.Sp] + (register - Slot.Sp) * 4) >>> 0)
        : 0;
      if (cell === NO_CELL) break;
      const origins = inFrame ? shadow.memory.origins : shadow.registers.origins;
      const at = (inFrame ? cell >> 2 : register) * 2;
      const instruction = origins[at + 1];
      if (origins[at] === address && code.isStraight(instruction, pc))
        return { register: inFrame ? undefined : register, instruction };
    }
    return undefined;
  }
}

/** Such as "the SysTick handler". */
export function handlerName(exception: number): string {
  return exception === 0 ? 'thread mode' : `the ${exceptionName(exception)} handler`;
}
