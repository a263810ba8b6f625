import { type Registers, Slot, type StackName } from '../chip/cpu/registers.js';
import { ROM_SIZE } from '../chip/memory-map.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import { contains } from '../formats/ranges.js';
import { type ProgramSymbol, withoutThumbBit } from '../formats/symbols.js';
import { type CallNode, type CallTree, nameOf } from './call-tree.js';
import type { Traced } from './traced.js';

const MAX_FRAMES = 4096;
/** Tasks and handlers that wait to be returned to. */
const MAX_SUSPENDED = 256;
const EXCEPTION_FRAME_SIZE = 32;
/** In EXC_RETURN. */
const ON_PROCESS_STACK = 4;
const BOOT_ROM: ProgramSymbol = {
  name: '[boot ROM]',
  sourceName: '[boot ROM]',
  address: 0,
  size: ROM_SIZE,
  isLabel: false,
  isWeak: false,
};

interface Frame {
  /** The caller's node. */
  readonly parent: CallNode;
  node: CallNode;
  /** Undefined for code that has no symbol. */
  code: ProgramSymbol | undefined;
  /** LR, and SP with the stack that it was on, as the call was made. */
  readonly returnAddress: number;
  readonly sp: number;
  readonly stack: StackName;
}

/** Follows calls, returns and exceptions, to know which call stack is running. */
export class CallStacks {
  /** The innermost of `frames`. */
  top: Frame;
  private frames: Frame[] = [];
  /** By the address of the exception frame that will resume them, which tells tasks apart. */
  private readonly suspended = new Map<number, Frame[]>();
  private readonly registers: Registers;

  constructor(
    private readonly tree: CallTree,
    private readonly target: Traced,
  ) {
    this.registers = target.chip.core.registers;
    this.top = this.begin();
  }

  /** Forgets every stack, and starts from where the core is. */
  restart(): void {
    this.suspended.clear();
    this.begin();
  }

  /** Whether an address is in the function that is running. */
  holds(address: number): boolean {
    const { code } = this.top;
    return code !== undefined && contains(code, address);
  }

  /** After a BL or BLX. */
  call(address: number): void {
    // Thumb has no other way to branch far within a function.
    if (this.holds(address) && address !== this.top.code?.address) return;
    if (this.frames.length >= MAX_FRAMES) return this.jump(address);
    this.push(this.top.node, address);
    if (this.top.node !== this.top.parent) this.top.node.calls++;
  }

  /** Any other way to an address: a return, a tail call, longjmp, or a debugger's doing. */
  jump(address: number): void {
    const { frames, registers } = this;
    const { stack } = registers.state;
    const sp = registers.slots[Slot.Sp] >>> 0;
    const code = this.functionAt(address);
    // Calls that were made from deeper in the stack are over.
    while (frames.length > 1 && this.top.stack === stack && this.top.sp < sp) this.pop();

    const { top } = this;
    if (frames.length > 1) {
      const unwound = top.sp === sp || top.stack !== stack;
      if (address === top.returnAddress && unwound) return this.pop();
      // A switch helper and longjmp come back to the caller, but not to where it left off.
      const inCaller = code !== undefined && code === frames[frames.length - 2].code;
      if (inCaller && code !== top.code && address !== code.address) return this.pop();
    }
    if (code === top.code) return;
    const called = address === code?.address;
    // A scheduler may start its first task by changing stacks and jumping.
    if (called && stack === 'process' && top.stack === 'main') return void this.begin();
    top.code = code;
    top.node = this.tree.child(top.parent, code ?? hex(address));
    if (called && top.node !== top.parent) top.node.calls++;
  }

  /** After stacking. Gives the node of the exception itself. */
  enterException(): CallNode {
    const { registers, suspended } = this;
    const stack = registers.slots[Slot.Lr] & ON_PROCESS_STACK ? 'process' : 'main';
    suspended.set(registers.stack(stack).pointer, this.frames);
    if (suspended.size > MAX_SUSPENDED) {
      const [oldest] = suspended.keys();
      suspended.delete(oldest);
    }
    return this.beginHandler();
  }

  /** Gives the node of the exception itself. */
  beginHandler(): CallNode {
    const { parent, node } = this.begin();
    if (parent !== this.tree.root) parent.calls++;
    if (node !== parent) node.calls++;
    return parent;
  }

  /** After unstacking, which may have resumed another task than was interrupted. */
  returnFromException(): void {
    const { registers, suspended } = this;
    const address = ((registers.slots[Slot.Sp] - EXCEPTION_FRAME_SIZE) & ~7) >>> 0;
    const frames = suspended.get(address) ?? [];
    suspended.delete(address);
    const top = frames.at(-1);
    if (top === undefined || top.code !== this.functionAt(registers.pc)) return void this.begin();
    this.frames = frames;
    this.top = top;
  }

  /** Starts a stack at the PC. Handlers and tasks have roots of their own. */
  private begin(): Frame {
    const { tree } = this;
    const { pc, state } = this.registers;
    let parent = tree.root;
    if (state.exception !== 0) parent = tree.child(parent, `[${exceptionName(state.exception)}]`);
    else if (state.stack === 'process') {
      const { firmware, chip } = this.target;
      const name = firmware.tasks.current(chip.backdoor)?.name;
      parent = tree.child(parent, `[task ${name ?? nameOf(this.functionAt(pc) ?? hex(pc))}]`);
    }
    this.frames = [];
    this.push(parent, pc);
    return this.top;
  }

  private push(parent: CallNode, address: number): void {
    const { slots, state } = this.registers;
    const code = this.functionAt(address);
    this.top = {
      parent,
      node: this.tree.child(parent, code ?? hex(address)),
      code,
      returnAddress: withoutThumbBit(slots[Slot.Lr]),
      sp: slots[Slot.Sp] >>> 0,
      stack: state.stack,
    };
    this.frames.push(this.top);
  }

  private pop(): void {
    this.frames.pop();
    this.top = this.frames[this.frames.length - 1];
  }

  private functionAt(address: number): ProgramSymbol | undefined {
    const { chip, firmware } = this.target;
    if (!chip.syscon.ramAtZero && contains(BOOT_ROM, address)) return BOOT_ROM;
    return firmware.functionAt(address);
  }
}
