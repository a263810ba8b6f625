import type { Chip } from '../chip/chip.js';
import { type ExceptionChange, Flow, type Observer } from '../chip/cpu/hooks.js';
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
export class Recording implements Observer {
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
      core.observe(this),
      core.exceptions.changed.on((change) => {
        if (!sim.replaying) this.exceptionChanged(change);
      }),
      nvic.pended.on(mayWake),
      nvic.requestsChanged.on(mayWake),
      resets.beginning.on(() => this.settle()),
      target.control.stopped.on(() => this.settle()),
      target.control.resuming.on(() => this.resuming()),
      sim.state.restored.on(() => this.rejoin()),
      sim.replayingChanged.on(() => this.rejoin()),
    ];
  }

  retired(address: number, next: number, flow: Flow): void {
    const { stacks, leaving } = this;
    // A probe on the SWD pins may have moved the PC.
    if (!stacks.holds(address) && flow === Flow.Next) stacks.jump(address);
    this.charge(stacks.top.node);
    if (leaving !== undefined) {
      this.leaving = undefined;
      if (leaving === 'return') stacks.returnFromException();
      else stacks.beginHandler();
    } else if (flow === Flow.Call) stacks.call(next);
    else if (flow === Flow.Indirect || !stacks.holds(next)) stacks.jump(next);
  }

  /** Charges the time in which no instruction has completed. */
  settle(): void {
    const { tree, chip } = this;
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

  /** The debugger may have woken the core, or moved its PC. */
  private resuming(): void {
    if (this.chip.sim.replaying) return;
    const { sleep, registers } = this.chip.core;
    this.slept &&= sleep.asleep;
    if (!this.stacks.holds(registers.pc)) this.stacks.jump(registers.pc);
  }

  private exceptionChanged({ kind }: ExceptionChange): void {
    const { tree, stacks } = this;
    if (kind === 'entry') this.charge(stacks.enterException());
    else if (kind !== 'reset') this.leaving = kind;
    else {
      this.charge(tree.child(tree.root, '[reset]'));
      stacks.restart();
    }
  }

  private charge(node: CallNode): void {
    const { sim, core } = this.chip;
    const { now } = sim;
    this.onCharge?.(node, this.charged, now);
    node.cycles += now - this.charged;
    this.charged = now;
    this.slept = core.sleep.asleep;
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
