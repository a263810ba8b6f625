import { hex } from '../../formats/hex.js';
import type { Clock } from '../../sim/clock.js';
import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Bus } from '../bus/bus.js';
import { BusStall } from '../bus/transfer.js';
import { FaultCause } from '../fault.js';
import { Exception } from '../system/exception-numbers.js';
import type { Nvic } from '../system/nvic.js';
import type { Scb } from '../system/scb.js';
import { CodeChecks } from './code-checks.js';
import { Engine } from './engine.js';
import { Exceptions } from './exceptions.js';
import { type DebugLogic, HaltedBefore, type Observer } from './hooks.js';
import type { Instrumentation } from './interpreter/instrumentation.js';
import { SlowPath, type StoreGuard } from './interpreter/slow-path.js';
import { LoadStore } from './load-store.js';
import { JitFeedback } from './feedback.js';
import { Registers, Slot } from './registers.js';
import { Sleep } from './sleep.js';
import { StackGuard } from './stack-guard.js';
import { SystemOps } from './system-ops.js';

interface CoreWiring {
  readonly sim: Simulation;
  readonly bus: Bus;
  readonly nvic: Nvic;
  readonly scb: Scb;
  readonly debug: DebugLogic;
  /** The clock that deep sleep stops. */
  readonly peripheralClock: Clock;
  readonly translate: boolean;
}

/** The Cortex-M0: it decides, between instructions, whether to sleep, take an exception or run. */
export class Core {
  readonly registers: Registers;
  readonly exceptions: Exceptions;
  readonly sleep: Sleep;
  readonly stackGuard: StackGuard;
  readonly codeChecks: CodeChecks;
  readonly feedback: JitFeedback;
  readonly engine: Engine;
  /** Fires with the selector of each register that a debugger has written. */
  readonly registerWritten = new Emitter<number>();
  private readonly memory: LoadStore;
  private readonly slowPath: SlowPath;

  constructor(
    part: Part,
    private readonly wiring: CoreWiring,
  ) {
    const { sim, bus, nvic, scb, debug, translate } = wiring;
    const { scheduler, warnings } = sim;
    const slots = bus.arena.words;
    scheduler.shareCountdown(slots.subarray(Slot.Budget, Slot.Extension + 1));

    const registers = (this.registers = new Registers(slots, sim.state));
    const memory = (this.memory = new LoadStore(bus, debug, warnings));
    const sleep = (this.sleep = new Sleep(part, slots, scb, wiring.peripheralClock, scheduler));
    const stackGuard = (this.stackGuard = new StackGuard(registers, warnings));
    const shared = { registers, memory, nvic, scb, sleep, stackGuard, debug, scheduler };
    const exceptions = (this.exceptions = new Exceptions(part, shared));
    const checks = (this.codeChecks = new CodeChecks(part, bus, registers));
    const system = new SystemOps(
      registers,
      exceptions,
      sleep,
      stackGuard,
      debug,
      scheduler,
      checks,
    );
    const slowPath = (this.slowPath = new SlowPath(bus, memory, system, debug, checks, scheduler));
    const feedback = (this.feedback = new JitFeedback(bus.arena.memory));
    this.engine = new Engine({ sim, bus, slowPath, feedback, exceptions, sleep, translate });

    nvic.requestsChanged.on((any) => {
      slots[Slot.Pending] = any ? 1 : 0;
      if (slots[Slot.Budget] > 0 && exceptions.due() !== 0) scheduler.endBurst();
    });
    nvic.pended.on(() => {
      if (scb.sevOnPend) sleep.signalEvent();
    });
    bus.released.on(() => {
      if (sleep.waitingFor === 'bus') sleep.wake();
    });
  }

  /** Returns the function that removes the observer. */
  observe(observer: Observer): () => void {
    return this.engine.observe(observer);
  }

  /** Call before the first run. */
  instrument(instrumentation: Instrumentation): void {
    this.engine.instrument(instrumentation);
  }

  guardStores(guard: StoreGuard): void {
    this.slowPath.guard = guard;
  }

  /** Hands observers the counts that translated code has gathered. */
  flushCounts(): void {
    this.engine.flushCounts();
  }

  /** How many translated units are live. */
  get translatedUnits(): number {
    return this.engine.translatedUnits;
  }

  /** Leaves reset: takes SP and PC from the vector table. */
  start(): void {
    this.registers.reset(this.memory.read(0, 4), this.memory.read(4, 4));
    this.engine.noteReset();
    this.exceptions.announce('reset');
  }

  /** Ends sleep or lockup, for a debugger that moves the core on. */
  forceAwake(): void {
    this.sleep.wake();
    this.exceptions.state.lockup = null;
  }

  /** Wakes the core if it has cause to wake, and says whether it has work to do. */
  poll(): boolean {
    const { sleep, exceptions } = this;
    switch (sleep.waitingFor) {
      case 'nothing':
        return exceptions.state.lockup === null || exceptions.due() !== 0;
      case 'bus':
        return false;
      case 'interrupt':
        if (!exceptions.wouldWake()) return false;
        break;
      case 'event':
        if (exceptions.due() === 0) return false;
    }
    sleep.wake();
    return true;
  }

  /**
   * Enters the exception that is due, and runs instructions until `limit`, the next event or
   * anything that needs attention. An SVC or fault is entered along with its instruction.
   */
  run(limit: number): void {
    const { engine, exceptions, registers } = this;
    const { scheduler } = this.wiring.sim;
    exceptions.entryHeld = false;
    try {
      try {
        const first = exceptions.due();
        engine.beginBurst(limit);
        if (first === 0 && !registers.state.thumb) throw this.thumbBitClear();
        if (!engine.run(first)) return this.enterPlainly();
      } catch (thrown) {
        if (!(thrown instanceof FaultCause)) throw thrown;
        if (thrown.kind === 'unstacking') exceptions.lockUp(thrown);
        else exceptions.fault(thrown);
        registers.slots[Slot.Budget] -= 1 + this.memory.wait;
        this.memory.wait = 0;
      }
      const due = exceptions.due();
      if (due === Exception.HardFault) exceptions.enter();
      else if (due === Exception.SVCall && !engine.enter(due)) this.enterPlainly();
    } catch (thrown) {
      this.memory.wait = 0;
      if (thrown instanceof BusStall) this.sleep.waitForBus();
      else if (!(thrown instanceof HaltedBefore)) throw thrown;
    } finally {
      scheduler.endBurst();
    }
  }

  private enterPlainly(): void {
    this.wiring.sim.scheduler.endBurst();
    this.exceptions.enter();
  }

  private thumbBitClear(): FaultCause {
    const { pc } = this.registers;
    if (this.wiring.debug.stopsAtFetch(pc)) throw new HaltedBefore();
    const cause = 'a vector, function pointer or return address had bit 0 clear';
    return new FaultCause('thumb-bit', `reached ${hex(pc)} without the Thumb bit: ${cause}`);
  }
}
