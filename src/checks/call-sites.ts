import { Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import type { CheckContext } from './context.js';

/** Functions that only pass a call on to the allocator: the C library's, and C++'s new and delete. */
const WRAPPER = /^(malloc|calloc|realloc|free|memalign|_?strn?dup(_r)?|_Z(n[wa]j|d[la]Pv)\w*)$/;
const MAX_WRAPPERS = 4;
const MAX_KNOWN = 1 << 16;

/** Finds the call that a user would say has allocated or freed a block, without unwinding. */
export class CallSites {
  /** By return address: the size of the wrapper's frame there, or 0 outside a wrapper. */
  private readonly frames = new Map<number, number>();

  constructor(private readonly context: CheckContext) {}

  /** Call when the images have changed. */
  update(): void {
    this.frames.clear();
  }

  /** At a function's first instruction: the return address of the innermost call outside wrappers. */
  current(): number {
    const { backdoor, core } = this.context.chip;
    const { slots } = core.registers;
    let [link, sp] = [(slots[Slot.Lr] & ~1) >>> 0, slots[Slot.Sp] >>> 0];
    for (let depth = 0; depth < MAX_WRAPPERS; depth++) {
      const size = this.frameAt(link);
      if (size === 0) break;
      sp += size;
      link = ((backdoor.peekValue((sp - 4) >>> 0, 4) ?? link) & ~1) >>> 0;
    }
    return link;
  }

  private frameAt(link: number): number {
    let size = this.frames.get(link);
    if (size === undefined) {
      if (this.frames.size >= MAX_KNOWN) this.frames.clear();
      this.frames.set(link, (size = this.measureFrame(link)));
    }
    return size;
  }

  /** The first thing that a wrapper pushes is LR. */
  private measureFrame(link: number): number {
    const { firmware, code } = this.context;
    const wrapper = firmware.debugInfoAt(link)?.symbols.functionAt(link);
    if (wrapper === undefined || !WRAPPER.test(wrapper.name)) return 0;
    let size = 0;
    for (let at = wrapper.address; at < link; at += code.at(at).length) {
      const { op, count, imm } = code.at(at);
      if (op === Op.Push) size += count * 4;
      else if (op === Op.AddToSp && imm < 0) size -= imm;
    }
    return size;
  }
}
