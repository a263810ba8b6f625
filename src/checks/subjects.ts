import { hex } from '../formats/hex.js';
import { contains } from '../formats/ranges.js';
import { callBefore } from '../program/machine-code.js';
import { localVariableAt, staticVariableAt } from '../program/variables.js';
import type { ShadowContext } from './context.js';
import type { Heap } from './heap.js';
import type { Stacks } from './stacks.js';

export type MemoryKind = 'static' | 'stack' | 'heap';

/** What is at an address, for a report. */
export interface Subject {
  readonly kind: MemoryKind;
  /** Such as "count, a local variable of main". */
  readonly text: string;
  /** The variable, with the path to its member or element. */
  readonly name?: string;
  readonly details: readonly string[];
}

const WIDE = 8;

export function bytes(count: number): string {
  return count === 1 ? '1 byte' : `${count} bytes`;
}

/** Names the memory that findings are about. */
export class Subjects {
  private readonly wide = new Map<number, boolean>();

  constructor(
    private readonly context: ShadowContext,
    private readonly stacks: Stacks,
    private readonly heap: Heap,
  ) {}

  kindOf(address: number): MemoryKind {
    if (this.stacks.at(address) !== undefined) return 'stack';
    return this.heap.areaAt(address) === undefined ? 'static' : 'heap';
  }

  /** Call when the images have changed. */
  update(): void {
    this.wide.clear();
  }

  describe(address: number): Subject {
    const { firmware, chip, coreRegisters } = this.context;
    if (this.kindOf(address) !== 'stack') return this.describeOwner(address);
    const local = localVariableAt(firmware, chip.backdoor, coreRegisters(), address);
    if (local === undefined) return this.describeSlot(address);
    const text = `${local.path}, a local variable of ${local.function}`;
    return { kind: 'stack', text, name: local.path, details: [] };
  }

  /** The heap block or static variable at an address, even if it holds a stack. */
  describeOwner(address: number): Subject {
    const { firmware, map } = this.context;
    const kind = this.heap.areaAt(address) === undefined ? 'static' : 'heap';
    const subject = (text: string, name?: string, ...details: string[]): Subject => ({
      kind,
      text,
      name,
      details,
    });
    if (kind === 'heap') {
      const block = this.heap.blocks.below(address);
      if (block === undefined || !contains(block, address))
        return subject("the heap's own records");
      const text = `offset ${address - block.address} of a heap block of ${bytes(block.size)}`;
      return subject(text, undefined, `the block was allocated at ${this.call(block.allocatedBy)}`);
    }
    if (address < map.vectorsEnd) return subject('the vector table');
    const variable = staticVariableAt(firmware, address);
    if (variable !== undefined) return subject(variable.path, variable.path);
    const code = firmware.debugInfoAt(address)?.symbols.functionAt(address);
    if (code !== undefined)
      return subject(`the code or constants of ${code.sourceName}`, code.sourceName);
    const section = map.sectionAt(address)?.name;
    return subject(
      section
        ? `the section ${section}`
        : `memory at ${hex(address)} that is no part of the program`,
    );
  }

  /** The call that returns to an address. */
  call(returnAddress: number): string {
    const { firmware } = this.context;
    const info = firmware.debugInfoAt(returnAddress);
    return firmware.describe(
      (info && callBefore(info, returnAddress + 1)?.address) ?? returnAddress,
    );
  }

  /** Whether a static number of 64 bits begins at an address. */
  isWide(address: number): boolean {
    let wide = this.wide.get(address);
    if (wide === undefined) {
      const variable = staticVariableAt(this.context.firmware, address);
      // Without debug information, only the variable's size tells.
      const number = variable?.scalar ?? (variable?.path === variable?.name ? variable : undefined);
      wide = number?.address === address && number.size === WIDE;
      if (variable !== undefined) this.wide.set(address, wide);
    }
    return wide;
  }

  /** A slot that nothing has written still says which instruction made room for it. */
  private describeSlot(address: number): Subject {
    const { shadow, firmware } = this.context;
    const { address: source, instruction } = shadow.memory.originOf(shadow.memory.cellOf(address));
    const isFrame = source === 0 && instruction !== 0;
    const owner = isFrame
      ? firmware.debugInfoAt(instruction)?.placesAt(instruction).at(-1)?.function
      : undefined;
    return {
      kind: 'stack',
      text: owner ? `a local variable of ${owner}` : `the stack at ${hex(address)}`,
      details: [],
    };
  }
}
