import { hex } from '../../formats/hex.js';
import { Emitter } from '../../sim/emitter.js';
import type { Assumption } from '../../sim/assumptions.js';
import type { Part } from '../../sim/part.js';
import type { Scheduler } from '../../sim/scheduler.js';
import { type Fault, FaultCause, type FaultKind, faultShape } from '../fault.js';
import { Exception, THREAD_PRIORITY } from '../system/exception-numbers.js';
import type { Nvic } from '../system/nvic.js';
import type { Scb } from '../system/scb.js';
import {
  ENTRY_CYCLES,
  FRAME_WORDS,
  REALIGNED,
  RETURN_TO_HANDLER,
  RETURN_TO_MAIN,
  RETURN_TO_PROCESS,
  TAIL_CHAIN_CYCLES,
  UNSTACK_CYCLES,
} from './exception-frame.js';
import type { DebugLogic, ExceptionChange } from './hooks.js';
import type { LoadStore } from './load-store.js';
import { type Registers, Slot } from './registers.js';
import { FastPath } from './runtime/abi.js';
import type { Sleep } from './sleep.js';
import type { StackGuard } from './stack-guard.js';

interface ExceptionState {
  /** The latest fault that was handled, and the one that locked the core up. */
  fault: Fault | null;
  lockup: Fault | null;
  /** C_MASKINTS. It is here, not in the DCB, because it changes the course of a run. */
  masked: boolean;
}

interface Dependencies {
  readonly registers: Registers;
  readonly memory: LoadStore;
  readonly nvic: Nvic;
  readonly scb: Scb;
  readonly sleep: Sleep;
  readonly stackGuard: StackGuard;
  readonly debug: DebugLogic;
  readonly scheduler: Scheduler;
}

/**
 * Exception entry and return, faults and lockup. This is the plain path, which handles every case;
 * `runtime/fast-exceptions.ts` does the ordinary ones in generated code.
 */
export class Exceptions {
  readonly changed = new Emitter<ExceptionChange>();
  readonly state: ExceptionState;
  /** A watchpoint has halted the core in front of an exception's stacking. */
  entryHeld = false;
  /** What `prepareReturn` found: an exception to chain to, or 0 to unstack. */
  private chainTo = 0;
  /** The frame that it read. */
  private readonly unstacked = new Int32Array(FRAME_WORDS);
  private readonly returnCycles: Assumption;
  private readonly tailChain: Assumption;

  constructor(
    private readonly part: Part,
    private readonly core: Dependencies,
  ) {
    this.returnCycles = part.assumption('exception-return-cycles');
    this.tailChain = part.assumption('exception-tail-chain');
    const initial = { fault: null, lockup: null, masked: false };
    this.state = part.state<ExceptionState>('exceptions', initial, (is) => ({
      fault: is.nullable(faultShape(is)),
      lockup: is.nullable(faultShape(is)),
    }));
  }

  /** Which transitions generated code may make just now. It notes no assumption. */
  get fastPaths(): number {
    if (this.state.masked || this.state.lockup !== null) return 0;
    const returns = this.returnCycles.unused ? 0 : FastPath.Return;
    const chains = this.tailChain.unused ? 0 : FastPath.TailChain;
    return (
      FastPath.Entry | returns | chains | (this.changed.hasListeners ? 0 : FastPath.Unannounced)
    );
  }

  /** The exception that the core would enter now, or 0. */
  due(): number {
    if (this.core.registers.slots[Slot.Pending] === 0) return 0;
    return this.preempting(this.executionPriority(0));
  }

  /** Whether a pending exception ends a WFI, which PRIMASK does not prevent. */
  wouldWake(): boolean {
    return this.core.nvic.preempting(this.core.nvic.activePriority(0), false) !== 0;
  }

  callSupervisor(): void {
    const { nvic } = this.core;
    this.part.assume('exception-fault-cycles');
    if (nvic.priorityOf(Exception.SVCall) < this.executionPriority(0)) {
      return nvic.pend(Exception.SVCall);
    }
    const why = 'interrupts are masked or a handler of the same or higher priority is running';
    const cause = new FaultCause('svc', `SVC cannot be taken: ${why}`);
    // HardFault returns to the instruction after the SVC, but a lockup stays on it.
    if (nvic.activePriority(0) < 0) throw cause;
    this.fault(cause);
  }

  /** Pends HardFault, or locks up if HardFault cannot preempt. */
  fault(cause: FaultCause): void {
    if (this.core.nvic.activePriority(0) < 0) return this.lockUp(cause);
    this.part.assume('exception-fault-cycles');
    this.state.fault = this.record(cause);
    this.core.nvic.pend(Exception.HardFault);
  }

  /** Stacks a frame and enters the handler of whichever exception is most urgent by then. */
  enter(): void {
    const { registers, memory, stackGuard, scheduler } = this.core;
    const { slots: r, state: mode } = registers;
    const first = this.due();
    const sp = r[Slot.Sp];
    const frame = (sp - FRAME_WORDS * 4) & ~7;
    const { block } = memory;
    for (let index = 0; index < 4; index++) block[index] = r[index];
    block[4] = r[12];
    block[5] = r[Slot.Lr];
    block[6] = r[Slot.Pc];
    block[7] = registers.xpsr | (sp & 4 ? REALIGNED : 0);

    let fatal: FaultCause | undefined;
    this.entryHeld = true;
    try {
      memory.storeBlock(frame, FRAME_WORDS);
    } catch (thrown) {
      const cause = during('stacking', thrown);
      this.part.assume('exception-stacking-fails');
      if (this.executionPriority(0) < 0) fatal = cause;
      else if (first !== Exception.HardFault) this.fault(cause);
    }
    this.entryHeld = false;

    // Let the stacking's cycles pass, so that a late arrival can take the vector.
    r[Slot.Budget] -= ENTRY_CYCLES + memory.wait;
    memory.wait = 0;
    scheduler.advanceTo(scheduler.now);
    // SP and LR change only now, since an event may have warned, with a backtrace from them.
    stackGuard.moveSp(frame);
    const toThread = mode.stack === 'process' ? RETURN_TO_PROCESS : RETURN_TO_MAIN;
    r[Slot.Lr] = mode.exception === 0 ? toThread : RETURN_TO_HANDLER;
    const exception = this.due() || first;
    if (exception !== first) this.part.assume('exception-late-arrival');
    this.activate(exception, frame, 'entry');
    if (fatal !== undefined) this.lockUp(fatal);
  }

  /** Checks an exception return and reads its frame. `msp` is as the instruction will leave it. */
  prepareReturn(code: number, msp: number): void {
    const { registers, memory, nvic } = this.core;
    const returning = registers.state.exception;
    const nested = nvic.activePriority(returning) !== THREAD_PRIORITY;
    const toThread = code === RETURN_TO_MAIN || code === RETURN_TO_PROCESS;
    if (!toThread && !(code === RETURN_TO_HANDLER && nested)) {
      this.part.assume('exception-bad-return');
      throw new FaultCause('exception-return', `exception return with the bad code ${hex(code)}`);
    }
    if (toThread && nested) this.part.assume('exception-nested-to-thread');
    nvic.repend(returning);
    this.chainTo = this.preempting(this.executionPriority(returning));
    if (this.chainTo !== 0) return;
    try {
      memory.loadBlock(this.frameOf(code, msp), FRAME_WORDS, this.unstacked);
    } catch (thrown) {
      const cause = during('unstacking', thrown);
      if (code !== RETURN_TO_PROCESS || nvic.activePriority(returning) < 0) throw cause;
      this.state.fault = this.record(cause);
      this.chainTo = Exception.HardFault;
    }
  }

  completeReturn(code: number): void {
    const { registers, memory, nvic, scb, sleep, scheduler } = this.core;
    const r = registers.slots;
    const frame = this.frameOf(code, r[Slot.Sp]);
    nvic.deactivate(registers.state.exception);
    if (this.chainTo !== 0) {
      r[Slot.Lr] = code;
      this.tailChain.use();
      memory.wait += TAIL_CHAIN_CYCLES;
      return this.activate(this.chainTo, frame, 'tail-chain');
    }

    const block = this.unstacked;
    registers.useStack(code === RETURN_TO_PROCESS ? 'process' : 'main');
    for (let index = 0; index < 4; index++) r[index] = block[index];
    r[12] = block[4];
    r[Slot.Lr] = block[5];
    registers.pc = block[6];
    registers.xpsr = code === RETURN_TO_HANDLER ? block[7] : block[7] & ~0x3f;
    r[Slot.Sp] = (frame + FRAME_WORDS * 4) | (block[7] & REALIGNED ? 4 : 0);
    this.returnCycles.use();
    memory.wait += UNSTACK_CYCLES;
    sleep.signalEvent();
    if (!registers.state.thumb) scheduler.endBurst();
    if (code !== RETURN_TO_HANDLER && scb.sleepOnExit) sleep.waitForInterrupt();
    this.announce('return');
  }

  lockUp(cause: FaultCause): void {
    this.state.lockup = this.record(cause);
    this.core.scheduler.endBurst();
  }

  announce(kind: ExceptionChange['kind']): void {
    if (!this.changed.hasListeners) return;
    this.changed.emit({ kind, exception: this.core.registers.state.exception });
  }

  private activate(exception: number, frame: number, kind: 'entry' | 'tail-chain'): void {
    const { registers, memory, nvic, sleep, debug, scheduler } = this.core;
    nvic.activate(exception);
    registers.useStack('main');
    registers.state.exception = exception;
    const vector = memory.read(exception * 4, 4);
    registers.pc = vector;
    registers.state.thumb = (vector & 1) !== 0;
    if (!registers.state.thumb) scheduler.endBurst();
    this.state.lockup = null;
    sleep.signalEvent();
    if (exception === Exception.HardFault) {
      if (this.state.fault !== null) this.state.fault.frame = frame >>> 0;
      debug.catchHardFault();
    }
    this.announce(kind);
  }

  private frameOf(code: number, msp: number): number {
    return code === RETURN_TO_PROCESS ? this.core.registers.stack('process').pointer | 0 : msp;
  }

  private preempting(priority: number): number {
    return this.core.nvic.preempting(priority, this.state.masked);
  }

  /** The core's priority, as it would be without the exception `ignored`. */
  private executionPriority(ignored: number): number {
    const priority = this.core.nvic.activePriority(ignored);
    if (this.state.lockup !== null) return Math.min(priority, -1);
    return this.core.registers.slots[Slot.Primask] !== 0 ? Math.min(priority, 0) : priority;
  }

  private record({ kind, description, address }: FaultCause): Fault {
    const { registers, scheduler } = this.core;
    const { slots, pc, state } = registers;
    const [lr, sp] = [slots[Slot.Lr] >>> 0, slots[Slot.Sp] >>> 0];
    const place = { pc, lr, sp, stack: state.stack, exception: state.exception };
    return { kind, description, address, ...place, time: scheduler.now, frame: null };
  }
}

/** Relabels a failed transfer of an exception frame. Anything else that was thrown passes on. */
function during(kind: FaultKind, thrown: unknown): FaultCause {
  if (!(thrown instanceof FaultCause)) throw thrown;
  const description = `${kind} an exception frame failed at a ${thrown.description}`;
  return new FaultCause(kind, description, thrown.address);
}
