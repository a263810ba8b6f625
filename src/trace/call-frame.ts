import { type Registers, Slot } from '../chip/cpu/registers.js';
import type { ProgramSymbol } from '../formats/symbols.js';
import type { CallNode } from './call-tree.js';

/** The registers that calls and returns are judged by, as they were at the moment in question. */
export class Place {
  sp = 0;
  lr = 0;
  onProcessStack = false;
  exception = 0;

  read({ slots, state }: Registers): void {
    this.sp = slots[Slot.Sp] >>> 0;
    this.lr = slots[Slot.Lr];
    this.onProcessStack = state.stack === 'process';
    this.exception = state.exception;
  }
}

/** One call that is under way. Its object is used again for the next call at the same depth. */
export class Frame {
  readonly depth: number;
  /** Undefined for code that has no symbol. */
  code: ProgramSymbol | undefined = undefined;
  /** LR, and SP with the stack that it was on, as the call was made. The numbers are signed. */
  returnAddress = 0;
  sp = 0;
  onProcessStack = false;
  private spare: Frame | undefined = undefined;

  constructor(
    readonly caller: Frame | undefined,
    /** The caller's node, and its own. They are one where the tree has no room. */
    public parent: CallNode,
    public node: CallNode,
  ) {
    this.depth = caller === undefined ? 1 : caller.depth + 1;
  }

  /** Gives the frame of a call from this one. */
  call(node: CallNode): Frame {
    const callee = (this.spare ??= new Frame(this, this.node, node));
    callee.parent = this.node;
    callee.node = node;
    return callee;
  }

  begin(code: ProgramSymbol | undefined, lr: number, sp: number, onProcessStack: boolean): this {
    this.code = code;
    this.returnAddress = lr & ~1;
    this.sp = sp | 0;
    this.onProcessStack = onProcessStack;
    return this;
  }

  holds(address: number): boolean {
    const { code } = this;
    return code !== undefined && (address - code.address) >>> 0 < code.size;
  }
}

const CALLEE_ROWS = 1 << 12;

/** The node that a call to an address has led to from another node, for calls of named functions. */
export class CalleeCache {
  private readonly addresses = new Int32Array(CALLEE_ROWS);
  private readonly callees = new Array<CallNode | undefined>(CALLEE_ROWS).fill(undefined);

  find(caller: CallNode, address: number): CallNode | undefined {
    const row = rowOf(caller, address);
    const callee = this.callees[row];
    return this.addresses[row] === address && callee?.parent === caller ? callee : undefined;
  }

  add(caller: CallNode, address: number, callee: CallNode): void {
    this.addresses[rowOf(caller, address)] = address;
    this.callees[rowOf(caller, address)] = callee;
  }

  clear(): void {
    this.callees.fill(undefined);
  }
}

function rowOf({ id }: CallNode, address: number): number {
  return ((address >> 1) + id * 61) & (CALLEE_ROWS - 1);
}
