import { lazily } from '../../formats/read-once.js';
import type { CoreRegisters } from '../unwind.js';
import type { KernelView, Port, Task } from './kernel.js';
import { type CoreState, SP, switchInProgress, TaskContext } from './task-context.js';
import { originOf, type TaskOrigin } from './task-origin.js';

/** A look at a stack's fill gives up after so many bytes. */
const MAX_STACK_SIZE = 1 << 20;

export interface StackUse {
  readonly bottom: number;
  /** Undefined if the kernel does not record it and the stack cannot be unwound. */
  readonly size: number | undefined;
  /** The lowest address that the task is known to have reached. It is below `bottom` in an overflow. */
  readonly lowest: number;
  /** Whether `lowest` comes from the kernel's fill. Otherwise it is only where the task is now. */
  readonly filled: boolean;
}

interface Found {
  readonly tasks: readonly Task[];
  readonly current: Task | undefined;
  readonly problem: string | undefined;
}

/** A kernel's tasks at one moment. It holds until the chip runs or is written to. */
export class TaskList {
  /** In order of address. There are none if the kernel cannot be read. */
  readonly tasks: readonly Task[];
  /** The one that the kernel counts as running. */
  readonly current: Task | undefined;
  /** Why some tasks, or all, are missing. */
  readonly problem: string | undefined;
  private readonly switch = lazily(() => ({
    found: switchInProgress(this.port, this.view, this.core, this.tasks, this.current),
  }));

  constructor(
    readonly port: Port,
    private readonly view: KernelView,
    private readonly core: CoreState,
    found: Found,
  ) {
    ({ tasks: this.tasks, current: this.current, problem: this.problem } = found);
  }

  /** The kernel's handler, if the core is in one that switches tasks. No task has the core then. */
  get switcher(): number | undefined {
    return this.switch().found?.exception;
  }

  /** Whether the core's stack has been followed as far as that handler's own code. */
  get inSwitcherCode(): boolean {
    return this.switch().found?.reached ?? false;
  }

  /** The task that thread mode is running, or that the active handlers have interrupted. */
  get onProcessStack(): Task | undefined {
    const { found } = this.switch();
    return found ? found.owner : this.current;
  }

  /** Undefined for the task that has the core's registers. */
  contextOf(task: Task): TaskContext | undefined {
    if (task === this.onProcessStack) return this.switch().found?.context;
    return new TaskContext(this.view, this.port, task.frame);
  }

  registersOf(task: Task): CoreRegisters {
    return this.contextOf(task)?.registers ?? this.core.registers;
  }

  originOf(task: Task): TaskOrigin | undefined {
    return originOf(this.port, this.view, task, this.registersOf(task));
  }

  stackOf(task: Task): StackUse {
    const { view, port } = this;
    const bottom = task.stackBottom;
    const size = task.stackSize ?? this.sizeFromOrigin(task);
    const { r, psp, exception } = this.registersOf(task);
    const waiting = task !== this.onProcessStack;
    const now = waiting ? task.frame - port.saved.length * 4 : ((exception ? psp : r[SP]) ?? 0);
    // A stack that has been used up has lost its fill, so the others show whether there was any.
    const fills = this.tasks.some((each) => view.word(this.fillStart(each)) === port.fill);
    if (!fills) return { bottom, size, lowest: now, filled: false };
    if (port.guard !== undefined && view.word(bottom) !== port.guard)
      return { bottom, size, lowest: Math.min(bottom, now), filled: true };
    let lowest = this.fillStart(task);
    const limit = Math.min(now, bottom + MAX_STACK_SIZE);
    while (lowest < limit && view.word(lowest) === port.fill) lowest += 4;
    return { bottom, size, lowest: Math.min(lowest, now), filled: true };
  }

  private fillStart({ stackBottom }: Task): number {
    return Math.ceil(stackBottom / 4) * 4 + (this.port.guard === undefined ? 0 : 4);
  }

  /**
   * FreeRTOS starts a task at its stack's last word, rounded down to 8 bytes, so one or two words
   * lie above. An even number of words is the likelier, unless the fill shows that there is one.
   */
  private sizeFromOrigin(task: Task): number | undefined {
    const { view, port } = this;
    const sp = this.originOf(task)?.sp;
    if (sp === undefined || sp <= task.stackBottom) return undefined;
    const used = sp - task.stackBottom;
    const oneWord = view.word(sp) === port.fill && view.word(sp + 4) !== port.fill;
    return used + (oneWord || used % 8 !== 0 ? 4 : 8);
  }
}
