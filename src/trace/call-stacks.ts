import { Flow } from '../chip/cpu/hooks.js';
import { type Registers, Slot } from '../chip/cpu/registers.js';
import { type JumpBatch, Logged, RECORD_WORDS } from '../chip/cpu/runtime/jump-log.js';
import { exceptionName } from '../chip/system/exception-numbers.js';
import { hex } from '../formats/hex.js';
import type { ProgramSymbol } from '../formats/symbols.js';
import { CalleeCache, Frame, Place } from './call-frame.js';
import { type CallNode, type CallTree, nameOf } from './call-tree.js';
import { FunctionCache } from './function-cache.js';
import type { Traced } from './traced.js';

const MAX_FRAMES = 4096;
/** Tasks and handlers that wait to be returned to. */
const MAX_SUSPENDED = 256;
const EXCEPTION_FRAME_SIZE = 32;
/** In EXC_RETURN. */
const ON_PROCESS_STACK = 4;
const HANDLER_ROOTS = Array.from({ length: 64 }, (_, number) => `[${exceptionName(number)}]`);

/** Follows calls, returns and exceptions, to know which call stack is running. */
export class CallStacks {
  /** The innermost call of the stack that is running. */
  top: Frame;
  /** Set this before `call` and `jump`. The other methods look at the core. */
  readonly place = new Place();
  /** How many times each call counts, for a loop whose passes were all alike. */
  weight = 1;
  private readonly callees = new CalleeCache();
  private readonly functions: FunctionCache;
  /** By the address of the exception frame that will resume them, which tells tasks apart. */
  private readonly suspended = new Map<number, Frame>();
  private readonly registers: Registers;

  constructor(
    private readonly tree: CallTree,
    private readonly target: Traced,
  ) {
    this.registers = target.chip.core.registers;
    this.functions = new FunctionCache(target);
    this.top = this.beginAtCore();
  }

  /** Forgets every stack, and starts from where the core is. */
  restart(): void {
    this.suspended.clear();
    this.forgetSymbols();
    this.beginAtCore();
  }

  /** After a debugger may have moved the PC. */
  resume(): void {
    this.place.read(this.registers);
    if (!this.top.holds(this.registers.pc)) this.jump(this.registers.pc);
  }

  /**
   * Charges and follows the logged instructions from `at` on, for as long as each is a call that has
   * been seen before, a plain return, or stays in its function. Gives the place of the first other.
   * This is where profiling spends its time, and the other methods would give the same result.
   */
  followPlain({ words, length, period }: JumpBatch, at: number): number {
    const { callees } = this;
    let { top } = this;
    for (; at < length; at += RECORD_WORDS) {
      const from = top;
      const flow: Flow = words[at + Logged.Kind];
      const next = words[at + Logged.Next];
      const sp = words[at + Logged.Sp];
      if (flow === Flow.Call) {
        const node = callees.find(top.node, next);
        if (node === undefined || top.node === top.parent) break;
        const code = node.routine as ProgramSymbol;
        const lr = words[at + Logged.Lr];
        top = top.call(node).begin(code, lr, sp, words[at + Logged.Control] !== 0);
        node.calls++;
      } else if (flow === Flow.Indirect) {
        if (next === top.returnAddress && sp === top.sp && top.caller !== undefined)
          top = top.caller;
        else if (sp >>> 0 >= top.sp >>> 0 || next === top.returnAddress) break;
        else if (this.functions.at(next >>> 0) !== top.code) break;
      } else if (flow > Flow.Indirect || !top.holds(next) || !top.holds(words[at + Logged.Address]))
        break;
      from.node.cycles +=
        (words[at - RECORD_WORDS + Logged.Count] - words[at + Logged.Count]) * period;
    }
    this.top = top;
    return at;
  }

  /** After an instruction that goes straight on, or branches to a fixed place. */
  proceed(address: number): void {
    const { top } = this;
    if (!top.holds(address) && this.functionAt(address) !== top.code) this.jump(address);
  }

  /** After a BL or BLX. */
  call(address: number): void {
    const { top } = this;
    // Thumb has no other way to branch far within a function.
    if (top.holds(address) && address !== top.code?.address) return;
    if (top.depth >= MAX_FRAMES) return this.jump(address);
    const { lr, sp, onProcessStack } = this.place;
    const code = this.functionAt(address);
    const node = this.tree.child(top.node, code ?? hex(address));
    this.top = top.call(node).begin(code, lr, sp, onProcessStack);
    if (node === top.node) return;
    node.calls += this.weight;
    if (code !== undefined && top.node !== top.parent) this.callees.add(top.node, address, node);
  }

  /** Any other way to an address: a return, a tail call, longjmp, or a debugger's doing. */
  jump(address: number): void {
    const { sp, onProcessStack } = this.place;
    let { top } = this;
    // Calls that were made from deeper in the stack are over.
    while (top.caller && top.onProcessStack === onProcessStack && top.sp >>> 0 < sp)
      top = top.caller;
    this.top = top;

    const { caller } = top;
    const code = this.functionAt(address);
    if (caller !== undefined) {
      const unwound = top.sp === (sp | 0) || top.onProcessStack !== onProcessStack;
      const returns = (address | 0) === top.returnAddress && unwound;
      // A switch helper and longjmp come back to the caller, but not to where it left off.
      const inCaller = code !== undefined && code === caller.code;
      if (returns || (inCaller && code !== top.code && address !== code.address)) {
        this.top = caller;
        return;
      }
    }
    if (code === top.code) return;
    const called = address === code?.address;
    // A scheduler may start its first task by changing stacks and jumping.
    if (called && onProcessStack && !top.onProcessStack) return void this.begin(address);
    top.code = code;
    top.node = this.tree.child(top.parent, code ?? hex(address));
    if (called && top.node !== top.parent) top.node.calls += this.weight;
  }

  /** After stacking. Gives the node of the exception itself. */
  enterException(): CallNode {
    const { registers, suspended } = this;
    const stack = registers.slots[Slot.Lr] & ON_PROCESS_STACK ? 'process' : 'main';
    suspended.set(registers.stack(stack).pointer, this.top);
    if (suspended.size > MAX_SUSPENDED) {
      const [oldest] = suspended.keys();
      suspended.delete(oldest);
    }
    return this.beginHandler();
  }

  /** Gives the node of the exception itself. */
  beginHandler(): CallNode {
    const { parent, node } = this.beginAtCore();
    if (parent !== this.tree.root) parent.calls++;
    if (node !== parent) node.calls++;
    return parent;
  }

  /** After unstacking, which may have resumed another task than was interrupted. */
  returnFromException(): void {
    const { registers, suspended } = this;
    const address = ((registers.slots[Slot.Sp] - EXCEPTION_FRAME_SIZE) & ~7) >>> 0;
    const top = suspended.get(address);
    suspended.delete(address);
    if (top === undefined || top.code !== this.functionAt(registers.pc))
      return void this.beginAtCore();
    this.top = top;
  }

  /** Call when the symbols, or what is at address 0, may have changed. */
  forgetSymbols(): void {
    this.functions.clear();
    this.callees.clear();
  }

  private beginAtCore(): Frame {
    this.place.read(this.registers);
    return this.begin(this.registers.pc);
  }

  /** Starts a stack. Handlers and tasks have roots of their own. */
  private begin(pc: number): Frame {
    const { tree } = this;
    const { exception, lr, sp, onProcessStack } = this.place;
    let parent = tree.root;
    if (exception !== 0) parent = tree.child(parent, HANDLER_ROOTS[exception]);
    else if (onProcessStack) {
      const { firmware, chip } = this.target;
      const name = firmware.tasks.current(chip.backdoor)?.name;
      parent = tree.child(parent, `[task ${name ?? nameOf(this.functionAt(pc) ?? hex(pc))}]`);
    }
    const code = this.functionAt(pc);
    const node = tree.child(parent, code ?? hex(pc));
    return (this.top = new Frame(undefined, parent, node).begin(code, lr, sp, onProcessStack));
  }

  functionAt(address: number): ProgramSymbol | undefined {
    return this.functions.at(address);
  }
}
