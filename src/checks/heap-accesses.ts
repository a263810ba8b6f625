import type { Access } from '../chip/cpu/shadow/client.js';
import { Tag } from '../chip/cpu/shadow/layout.js';
import { hex } from '../formats/hex.js';
import { contains, endOf } from '../formats/ranges.js';
import type { Backtrace } from '../program/backtrace.js';
import { isAllocatorName } from './allocators.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import type { Block } from './heap-blocks.js';
import type { Heap } from './heap.js';
import { bytes, type Subjects } from './subjects.js';

/** The most that an allocator puts in front of a block. */
const HEADER_SIZE = 8;

/** Overruns, uses after free, and frees of what is no live block. */
export class HeapAccesses {
  /** The allocator has been seen to run without a call, so its blocks are not all known. */
  private inlined = false;

  constructor(
    private readonly context: ShadowContext,
    private readonly heap: Heap,
    private readonly subjects: Subjects,
  ) {
    heap.givingBack.on((pointer) => this.checkFree(pointer));
    context.findings.forgotten.on(() => (this.inlined = false));
  }

  /** For an access to bytes of which some are tagged `NoAccess`. */
  check(access: Access): void {
    const { heap, context } = this;
    const { cell, size, write, address } = access;
    if (heap.inAllocator) return heap.open();
    if (!heap.tracked) return;
    const { tags } = context.shadow.memory;
    let first = 0;
    while (!(tags[cell + first] & Tag.NoAccess)) first++;
    // Library code reads the last bytes of a block with the rest of their word.
    if (!write && size === 4 && first > 0) {
      access.bits |= -1 << (first * 8);
      return;
    }
    if (!this.inlined) {
      context.findings.before({
        check: 'heap',
        explain: (backtrace) => this.explainAccess(access, address + first, backtrace),
      });
    }
    // One mistake is enough.
    if (!write && context.findings.isOn('heap')) access.bits = 0;
  }

  private explainAccess(
    { size, write }: Access,
    address: number,
    { frames }: Backtrace,
  ): Explanation | undefined {
    const { blocks } = this.heap;
    this.inlined = frames.some((frame) => isAllocatorName(frame.function));
    if (this.inlined) return undefined;
    const what = `a ${write ? 'write' : 'read'} of ${bytes(size)} at ${hex(address)}`;
    const below = blocks.below(address);
    if (below !== undefined && below.freedBy !== 0 && contains(below, address)) {
      return {
        message: `use after free: ${what} is ${bytes(address - below.address)} into a freed block of ${bytes(below.size)}`,
        details: this.history(below),
        remedy: 'free the block after its last use, and set pointers to it to NULL',
      };
    }
    const above = blocks.below(address + HEADER_SIZE, HEADER_SIZE);
    const after = below && address - endOf(below);
    const before =
      above && above.address > address && above.freedBy === 0 ? above.address - address : undefined;
    const isUnderrun =
      before !== undefined && (after === undefined || below?.freedBy !== 0 || before < after);
    const block = isUnderrun ? above : below;
    const distance = isUnderrun
      ? `${bytes(before)} before`
      : after
        ? `${bytes(after)} past the end of`
        : 'just past the end of';
    return {
      message: block
        ? `heap overrun: ${what} is ${distance} a ${block.freedBy ? 'freed ' : ''}block of ${bytes(block.size)}`
        : `${what} is in the heap, and in no block`,
      details: [
        ...(block ? this.history(block) : []),
        ...(before === undefined || isUnderrun
          ? []
          : [`it is also ${bytes(before)} before a block of ${bytes(above?.size ?? 0)}`]),
      ],
      remedy: 'allocate room for all that is stored, with the NUL of a string, or mend the index',
    };
  }

  private checkFree(pointer: number): void {
    const { heap, context, subjects } = this;
    const block = heap.blocks.at(pointer);
    if (this.inlined || block?.freedBy === 0 || (block === undefined && !heap.complete)) return;
    context.findings.before({
      check: 'heap',
      explain: () => {
        if (block !== undefined) {
          return {
            message: `double free: the block of ${bytes(block.size)} at ${hex(pointer)} has been freed already`,
            details: this.history(block),
            remedy: 'free it once, and set the pointer to NULL then',
          };
        }
        const { text, name } = subjects.describe(pointer);
        return {
          subject: name,
          message: `${hex(pointer)} is freed, but no block begins there: it is ${text}`,
          remedy: 'free only the very pointer that the allocator gave',
        };
      },
    });
  }

  private history({ allocatedBy, freedBy }: Block): string[] {
    const { subjects } = this;
    const freed = freedBy === 0 ? [] : [`it was freed at ${subjects.call(freedBy)}`];
    return [`the block was allocated at ${subjects.call(allocatedBy)}`, ...freed];
  }
}
