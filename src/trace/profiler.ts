import type { Chip } from '../chip/chip.js';
import { type ExceptionChange, Flow } from '../chip/cpu/hooks.js';
import {
  type JumpBatch,
  type JumpFollower,
  Logged,
  Pause,
  RECORD_WORDS,
} from '../chip/cpu/runtime/jump-log.js';
import { CallStacks } from './call-stacks.js';
import { type CallNode, CallTree } from './call-tree.js';
import type { Traced } from './traced.js';

/** Charges every cycle to a call stack. Until it is started, it listens to nothing. */
export class Profiler {
  private tree: CallTree | undefined;
  private recording: Recording | undefined;

  constructor(private readonly chip: Chip) {}

  get running(): boolean {
    return this.recording !== undefined;
  }

  /** Adds to what has been gathered. */
  start({ firmware, control }: Omit<Traced, 'chip'>): void {
    this.recording ??= new Recording(this.read(), { chip: this.chip, firmware, control });
  }

  stop(): void {
    this.recording?.close();
    this.recording = undefined;
  }

  reset(): void {
    this.read().clear();
  }

  /** The cycles up to now. */
  read(): CallTree {
    this.recording?.settle();
    return (this.tree ??= new CallTree());
  }
}

/** Follows the core, and charges its cycles to a tree. */
export class Recording implements JumpFollower {
  readonly immediate: boolean;
  private readonly chip: Chip;
  private readonly stacks: CallStacks;
  private readonly removers: (() => void)[];
  /** The time up to which cycles have been charged. */
  private charged: number;
  /** Whether the core was asleep at that time, with no cause to wake. */
  private slept: boolean;
  /** An exception return is announced in mid-instruction, before its cycles have passed. */
  private leaving: 'return' | 'tail-chain' | undefined;

  constructor(
    private readonly tree: CallTree,
    target: Traced,
    /** Is told, in order, of each stretch of time as it is charged. */
    private readonly onCharge?: (node: CallNode, from: number, to: number) => void,
  ) {
    const { core, sim, nvic, resets } = (this.chip = target.chip);
    this.immediate = onCharge !== undefined;
    this.stacks = new CallStacks(tree, target);
    this.charged = sim.now;
    this.slept = core.sleep.asleep;
    // The core wakes in the cycle in which it gets cause to, so sleep ends at one of these.
    const mayWake = (): void => {
      if (!this.slept && !core.sleep.asleep && !core.exceptions.state.lockup) return;
      this.settle();
      if (core.exceptions.wouldWake()) this.slept = false;
    };
    this.removers = [
      core.engine.followJumps(this),
      core.exceptions.changed.on((change) => {
        if (!sim.replaying) this.exceptionChanged(change);
      }),
      nvic.pended.on(mayWake),
      nvic.requestsChanged.on(mayWake),
      resets.beginning.on(() => this.settle()),
      target.control.stopped.on(() => this.settle()),
      target.control.resuming.on(() => this.resuming()),
      target.firmware.changed.on(() => this.stacks.forgetSymbols()),
      sim.state.restored.on(() => this.rejoin()),
      sim.replayingChanged.on(() => this.rejoin()),
    ];
  }

  separates(address: number, next: number): boolean {
    return this.stacks.functionAt(address) !== this.stacks.functionAt(next);
  }

  follow(batch: JumpBatch): void {
    const { words, length, deadline, period } = batch;
    for (let at = 0; at < length;) {
      const kind: Flow | Pause = words[at + Logged.Kind];
      const cycles = deadline - words[at + Logged.Count] * period - this.charged;
      if (kind === Pause.Repeated) this.repeat(batch, at);
      else if (kind !== Pause.Slept) this.retired(words, at, cycles);
      else this.spend(this.tree.child(this.stacks.top.node, '(sleep)'), cycles);
      at += RECORD_WORDS;
      if (this.immediate) continue;
      at = this.stacks.followPlain(batch, at);
      this.charged = deadline - words[at - RECORD_WORDS + Logged.Count] * period;
    }
    this.slept = this.chip.core.sleep.asleep;
  }

  /** Charges the time in which no instruction has completed. */
  settle(): void {
    const { tree, chip } = this;
    chip.core.engine.jumpLog.flush();
    if (chip.sim.replaying || chip.sim.now === this.charged) return;
    const { node } = this.stacks.top;
    if (chip.resets.held) this.charge(tree.child(tree.root, '[reset]'));
    else if (this.slept || chip.core.sleep.asleep) this.charge(tree.child(node, '(sleep)'));
    else if (chip.core.exceptions.state.lockup) this.charge(tree.child(node, '(lockup)'));
    else this.charge(node);
  }

  close(): void {
    this.settle();
    for (const remove of this.removers) remove();
  }

  /** Charges the cycles up to the end of a logged instruction, and follows it. */
  private retired(words: Int32Array, at: number, cycles: number): void {
    const { stacks, leaving } = this;
    const { place } = stacks;
    const flow: Flow = words[at + Logged.Kind];
    const next = words[at + Logged.Next] >>> 0;
    place.sp = words[at + Logged.Sp] >>> 0;
    place.lr = words[at + Logged.Lr];
    place.onProcessStack = words[at + Logged.Control] !== 0;
    place.exception = words[at + Logged.Exception];
    // A probe on the SWD pins may have moved the PC.
    if (flow === Flow.Next) stacks.proceed(words[at + Logged.Address] >>> 0);
    this.spend(stacks.top.node, cycles);
    if (leaving !== undefined) {
      this.leaving = undefined;
      if (leaving === 'return') stacks.returnFromException();
      else stacks.beginHandler();
    } else if (flow === Flow.Call) stacks.call(next);
    else if (flow === Flow.Indirect) stacks.jump(next);
    else stacks.proceed(next);
  }

  /** Follows the pass of a loop that ends before `end` once more, for all the passes that were skipped. */
  private repeat({ words, period }: JumpBatch, end: number): void {
    const first = end - words[end + Logged.Address] / 4;
    const passes = words[end + Logged.Next];
    const last = words[end - RECORD_WORDS + Logged.Count];
    let count = last + (last - words[end + Logged.Count]) / passes;
    this.stacks.weight = passes;
    for (let at = first; at < end; at += RECORD_WORDS) {
      this.retired(words, at, (count - words[at + Logged.Count]) * period * passes);
      count = words[at + Logged.Count];
    }
    this.stacks.weight = 1;
  }

  /** The debugger may have woken the core, or moved its PC. */
  private resuming(): void {
    if (this.chip.sim.replaying) return;
    this.slept &&= this.chip.core.sleep.asleep;
    this.stacks.resume();
  }

  private exceptionChanged({ kind }: ExceptionChange): void {
    const { tree, stacks } = this;
    const { jumpLog } = this.chip.core.engine;
    jumpLog.flush();
    if (kind === 'entry') this.charge(stacks.enterException());
    else if (kind !== 'reset') {
      this.leaving = kind;
      jumpLog.flushAfterNext();
    } else {
      this.charge(tree.child(tree.root, '[reset]'));
      stacks.restart();
    }
  }

  private charge(node: CallNode): void {
    const { sim, core } = this.chip;
    this.spend(node, sim.now - this.charged);
    this.slept = core.sleep.asleep;
  }

  private spend(node: CallNode, cycles: number): void {
    this.onCharge?.(node, this.charged, this.charged + cycles);
    node.cycles += cycles;
    this.charged += cycles;
  }

  /** After a move in time, the stacks hold only if it ended where they were left. */
  private rejoin(): void {
    const { sim, core } = this.chip;
    if (sim.replaying || sim.now === this.charged) return;
    this.charged = sim.now;
    this.slept = core.sleep.asleep;
    this.stacks.restart();
  }
}
