import { Emitter } from '../../sim/emitter.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Bus } from '../bus/bus.js';
import type { SysTick } from '../system/systick.js';
import type { Exceptions } from './exceptions.js';
import type { JitFeedback } from './feedback.js';
import type { Observer } from './hooks.js';
import type { Instrumentation } from './interpreter/instrumentation.js';
import type { SlowPath } from './interpreter/slow-path.js';
import { Slot } from './registers.js';
import { FastPath } from './runtime/abi.js';
import { type JumpFollower, JumpLog } from './runtime/jump-log.js';
import { Runtime, type TranslationRequests } from './runtime/runtime.js';
import type { Sleep } from './sleep.js';
import { mayStartTranslating } from './translator/compile-budget.js';
import type { Translation } from './translator/listing.js';
import { Translator } from './translator/translator.js';

interface EngineWiring {
  readonly sim: Simulation;
  readonly bus: Bus;
  readonly slowPath: SlowPath;
  readonly feedback: JitFeedback;
  readonly exceptions: Exceptions;
  readonly sleep: Sleep;
  /** False switches every fast path off. */
  readonly translate: boolean;
}

/** Runs bursts in generated code, by the fastest paths that those who are watching allow. */
export class Engine {
  readonly jumpLog: JumpLog;
  /** Fires for each unit that is translated. */
  readonly compiled = new Emitter<Translation>();
  /** Set when generated code may pend SysTick in its place. */
  sysTick: Pick<SysTick, 'allowRepeats'> | undefined;
  private readonly slots: Int32Array;
  /** Made at the first run, so that a server is ready sooner. */
  private runtime: Runtime | undefined;
  /** Made when it is worth it, so that short runs never pay for it. */
  private translator: Translator | undefined;
  private instrumentation: Instrumentation | undefined;
  private observers: readonly Observer[] = [];
  private followers: readonly JumpFollower[] = [];
  private allowedPaths = 0;
  private lastProbe = 0;
  private probing = false;

  constructor(private readonly wiring: EngineWiring) {
    this.slots = wiring.bus.arena.words;
    this.jumpLog = new JumpLog(this.slots, wiring.sim.scheduler);
    wiring.sim.replayingChanged.on(() => this.connect());
  }

  get translatedUnits(): number {
    return this.translator?.units ?? 0;
  }

  /** Whether the core has slept, and woken again, inside the latest burst. */
  get dozed(): boolean {
    return this.slots[Slot.Dozed] !== 0;
  }

  observe(observer: Observer): () => void {
    this.observers = [...this.observers, observer];
    this.connect();
    return () => {
      this.observers = this.observers.filter((other) => other !== observer);
      this.connect();
    };
  }

  /** Returns the function that removes the follower. */
  followJumps(follower: JumpFollower): () => void {
    this.followers = [...this.followers, follower];
    this.connect();
    return () => {
      this.followers = this.followers.filter((other) => other !== follower);
      this.connect();
    };
  }

  instrument(instrumentation: Instrumentation): void {
    if (this.runtime !== undefined) throw new Error('the core has run already');
    this.instrumentation = instrumentation;
  }

  flushCounts(): void {
    this.translator?.flushCounts();
  }

  noteReset(): void {
    this.translator?.noteReset();
  }

  /** Sets the budget and the fast paths for a burst that ends by `limit`. */
  beginBurst(limit: number): void {
    const { sim, exceptions, sleep, feedback } = this.wiring;
    const { scheduler } = sim;
    this.runtime ??= this.startRuntime();
    const possible =
      exceptions.fastPaths | sleep.fastPaths | FastPath.Translate | FastPath.SkipWaits;
    const paths = (this.slots[Slot.FastPaths] = this.allowedPaths & possible);
    this.slots[Slot.Dozed] = this.slots[Slot.Withheld] = 0;
    const { now } = scheduler;
    // Time also goes backwards.
    const probeIsDue = Math.abs(now - this.lastProbe) >= feedback.probeInterval;
    if (probeIsDue) this.lastProbe = now;
    this.probing = probeIsDue && (paths & FastPath.SkipWaits) !== 0;
    const nextProbe = this.lastProbe + feedback.probeInterval;
    const end = limit < nextProbe ? limit : nextProbe;
    scheduler.beginBurst(end);
    if (paths & FastPath.Tick && paths & FastPath.Entry) this.sysTick?.allowRepeats(end);
  }

  /** Runs the burst that has begun. See `Runtime.run`. */
  run(exception: number): boolean {
    return this.runtime?.run(exception, this.probing) === true;
  }

  /** Enters an exception after a burst, if that needs no more than generated code. */
  enter(exception: number): boolean {
    this.wiring.sim.scheduler.beginBurst(Infinity);
    return this.runtime?.enter(exception) === true;
  }

  private startRuntime(): Runtime {
    const { bus, feedback, slowPath, exceptions } = this.wiring;
    const { jumpLog, instrumentation } = this;
    const translator: TranslationRequests = {
      provide: (address, fromTranslatedCode) => {
        if (this.translator === undefined && mayStartTranslating(feedback))
          this.startTranslator(runtime);
        if (this.translator === undefined) feedback.postpone(address);
        return this.translator?.provide(address, fromTranslatedCode) ?? false;
      },
      review: (address) => this.translator?.review(address),
      retranslate: (address) => this.translator?.retranslate(address),
    };
    const wiring = { slowPath, feedback, translator, jumpLog, exceptions, instrumentation };
    const runtime = (this.runtime = new Runtime(bus.arena, wiring));
    this.connect();
    return runtime;
  }

  private startTranslator(runtime: Runtime): void {
    const { bus, sim, feedback } = this.wiring;
    this.translator = new Translator(bus, feedback, sim.scheduler, runtime, this.compiled);
    this.connect();
  }

  private connect(): void {
    const { replaying } = this.wiring.sim;
    const listening = this.observers.filter((each) => each.inReplay || !replaying);
    if (this.runtime) this.runtime.observers = listening;
    this.translator?.setObservers(listening, this.observers.length > 0);
    this.jumpLog.setFollowers(replaying ? [] : this.followers);
    this.translator?.setFollowers(this.followers);

    const mayTranslate = this.wiring.translate && this.instrumentation === undefined;
    this.allowedPaths = mayTranslate && listening.every((each) => each.retiredMany) ? ~0 : 0;
    // Observers count each pass of a loop, and a replay needs to know where each sleep ended.
    const counting = listening.length > 0 || this.followers.some((each) => each.immediate);
    if (counting) this.allowedPaths &= ~FastPath.SkipWaits;
    if (counting || replaying) this.allowedPaths &= ~FastPath.Doze;
  }
}
