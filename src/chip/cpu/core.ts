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
import type { SysTick } from '../system/systick.js';
import { CodeChecks } from './code-checks.js';
import { Exceptions } from './exceptions.js';
import { type DebugLogic, HaltedBefore, type Observer } from './hooks.js';
import type { Instrumentation } from './interpreter/instrumentation.js';
import { SlowPath, type StoreGuard } from './interpreter/slow-path.js';
import { LoadStore } from './load-store.js';
import { JitFeedback } from './feedback.js';
import { Registers, Slot } from './registers.js';
import { FastPath } from './runtime/abi.js';
import { type JumpFollower, JumpLog } from './runtime/jump-log.js';
import { Runtime, type TranslationRequests } from './runtime/runtime.js';
import { Sleep } from './sleep.js';
import { StackGuard } from './stack-guard.js';
import { SystemOps } from './system-ops.js';
import { mayStartTranslating } from './translator/compile-budget.js';
import type { Translation } from './translator/listing.js';
import { Translator } from './translator/translator.js';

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
  readonly jumpLog: JumpLog;
  /** Fires for each unit that is translated. */
  readonly compiled = new Emitter<Translation>();
  /** Set when generated code may pend SysTick in its place. */
  sysTick: Pick<SysTick, 'allowRepeats'> | undefined;
  /** Fires with the selector of each register that a debugger has written. */
  readonly registerWritten = new Emitter<number>();
  private readonly memory: LoadStore;
  private readonly slowPath: SlowPath;
  /** Made at the first run, so that a server is ready sooner. */
  private runtime: Runtime | undefined;
  private observers: readonly Observer[] = [];
  private followers: readonly JumpFollower[] = [];
  /** Made when it is worth it, so that short runs never pay for it. */
  private translator: Translator | undefined;
  /** The fast paths that the configuration and the observers allow. */
  private allowedPaths = 0;
  private lastProbe = 0;
  private instrumentation: Instrumentation | undefined;

  constructor(
    part: Part,
    private readonly wiring: CoreWiring,
  ) {
    const { sim, bus, nvic, scb, debug } = wiring;
    const { scheduler, warnings } = sim;
    const slots = bus.arena.words;
    scheduler.shareCountdown(slots.subarray(Slot.Budget, Slot.Extension + 1));

    const registers = (this.registers = new Registers(slots, sim.state));
    const memory = (this.memory = new LoadStore(bus, debug, warnings));
    const sleep = (this.sleep = new Sleep(part, slots, scb, wiring.peripheralClock, scheduler));
    const stackGuard = (this.stackGuard = new StackGuard(registers, warnings));
    const shared = { registers, memory, nvic, scb, sleep, stackGuard, debug, scheduler };
    const exceptions = (this.exceptions = new Exceptions(part, shared));
    const checks = (this.codeChecks = new CodeChecks(part, bus, registers, sim.assumptions));
    const system = new SystemOps(
      registers,
      exceptions,
      sleep,
      stackGuard,
      debug,
      scheduler,
      checks,
    );
    this.slowPath = new SlowPath(bus, memory, system, debug, checks, scheduler);
    this.jumpLog = new JumpLog(slots, scheduler);
    this.feedback = new JitFeedback(bus.arena.memory);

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
    sim.replayingChanged.on(() => this.connectObservers());
  }

  /** Returns the function that removes the observer. */
  observe(observer: Observer): () => void {
    this.observers = [...this.observers, observer];
    this.connectObservers();
    return () => {
      this.observers = this.observers.filter((other) => other !== observer);
      this.connectObservers();
    };
  }

  /** Returns the function that removes the follower. */
  followJumps(follower: JumpFollower): () => void {
    this.followers = [...this.followers, follower];
    this.connectObservers();
    return () => {
      this.followers = this.followers.filter((other) => other !== follower);
      this.connectObservers();
    };
  }

  /** Call before the first run. */
  instrument(instrumentation: Instrumentation): void {
    if (this.runtime !== undefined) throw new Error('the core has run already');
    this.instrumentation = instrumentation;
  }

  guardStores(guard: StoreGuard): void {
    this.slowPath.guard = guard;
  }

  /** Hands observers the counts that translated code has gathered. */
  flushCounts(): void {
    this.translator?.flushCounts();
  }

  /** Whether the core has slept, and woken again, inside the latest `run`. */
  get dozed(): boolean {
    return this.registers.slots[Slot.Dozed] !== 0;
  }

  /** How many translated units are live. */
  get translatedUnits(): number {
    return this.translator?.units ?? 0;
  }

  /** Leaves reset: takes SP and PC from the vector table. */
  start(): void {
    this.registers.reset(this.memory.read(0, 4), this.memory.read(4, 4));
    this.translator?.noteReset();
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
    const { exceptions, registers } = this;
    const { scheduler } = this.wiring.sim;
    const runtime = this.runtime ?? this.startRuntime();
    exceptions.entryHeld = false;
    registers.slots[Slot.Dozed] = 0;
    try {
      try {
        if (!this.execute(runtime, limit)) return this.enterPlainly();
      } catch (thrown) {
        if (!(thrown instanceof FaultCause)) throw thrown;
        if (thrown.kind === 'unstacking') exceptions.lockUp(thrown);
        else exceptions.fault(thrown);
        registers.slots[Slot.Budget] -= 1 + this.memory.wait;
        this.memory.wait = 0;
      }
      const due = exceptions.due();
      if (due === Exception.HardFault) exceptions.enter();
      else if (due === Exception.SVCall) {
        scheduler.beginBurst(Infinity);
        if (!runtime.enter(due)) this.enterPlainly();
      }
    } catch (thrown) {
      this.memory.wait = 0;
      if (thrown instanceof BusStall) this.sleep.waitForBus();
      else if (!(thrown instanceof HaltedBefore)) throw thrown;
    } finally {
      scheduler.endBurst();
    }
  }

  /** Runs one burst. False, with nothing done, if it would begin with an entry that is not ordinary. */
  private execute(runtime: Runtime, limit: number): boolean {
    const { exceptions, registers } = this;
    const { scheduler } = this.wiring.sim;
    const due = exceptions.due();
    const paths =
      this.allowedPaths &
      (exceptions.fastPaths | this.sleep.fastPaths | FastPath.Translate | FastPath.SkipWaits);
    registers.slots[Slot.FastPaths] = paths;
    const { now } = scheduler;
    // Time also goes backwards.
    const probing = Math.abs(now - this.lastProbe) >= this.feedback.probeInterval;
    if (probing) this.lastProbe = now;
    const nextProbe = this.lastProbe + this.feedback.probeInterval;
    const end = limit < nextProbe ? limit : nextProbe;
    scheduler.beginBurst(end);
    if (paths & FastPath.Tick && paths & FastPath.Entry) this.sysTick?.allowRepeats(end);
    if (due === 0 && !registers.state.thumb) throw this.thumbBitClear();
    return runtime.run(due, probing && (paths & FastPath.SkipWaits) !== 0);
  }

  private enterPlainly(): void {
    this.wiring.sim.scheduler.endBurst();
    this.exceptions.enter();
  }

  private startRuntime(): Runtime {
    const { bus } = this.wiring;
    const { feedback, slowPath, jumpLog, exceptions } = this;
    const requests: TranslationRequests = {
      provide: (address, fromTranslatedCode) => {
        if (this.translator === undefined && mayStartTranslating(feedback)) this.startTranslator(runtime);
        if (this.translator === undefined) feedback.postpone(address);
        return this.translator?.provide(address, fromTranslatedCode) ?? false;
      },
      review: (address) => this.translator?.review(address),
      retranslate: (address) => this.translator?.retranslate(address),
    };
    const runtime = new Runtime(bus.arena, slowPath, feedback, requests, jumpLog, exceptions, this.instrumentation);
    this.runtime = runtime;
    this.connectObservers();
    return runtime;
  }

  private startTranslator(runtime: Runtime): void {
    const { bus, sim } = this.wiring;
    this.translator = new Translator(bus, this.feedback, sim.scheduler, runtime, this.compiled);
    this.connectObservers();
  }

  private thumbBitClear(): FaultCause {
    const { pc } = this.registers;
    if (this.wiring.debug.stopsAtFetch(pc)) throw new HaltedBefore();
    const cause = 'a vector, function pointer or return address had bit 0 clear';
    return new FaultCause('thumb-bit', `reached ${hex(pc)} without the Thumb bit: ${cause}`);
  }

  private connectObservers(): void {
    const listening = this.observers.filter((each) => each.inReplay || !this.wiring.sim.replaying);
    if (this.runtime) this.runtime.observers = listening;
    this.translator?.setObservers(listening, this.observers.length > 0);
    this.jumpLog.setFollowers(this.wiring.sim.replaying ? [] : this.followers);
    this.translator?.setFollowers(this.followers);
    const allowed = this.wiring.translate && this.instrumentation === undefined;
    const translating = allowed && listening.every((each) => each.retiredMany);
    // Observers count each pass of a loop. A replay needs to know where each sleep ended.
    const counting = listening.length > 0 || this.followers.some((each) => each.immediate);
    const unseen = counting ? FastPath.SkipWaits | FastPath.Doze : 0;
    this.allowedPaths = translating
      ? ~(unseen | (this.wiring.sim.replaying ? FastPath.Doze : 0))
      : 0;
  }
}
