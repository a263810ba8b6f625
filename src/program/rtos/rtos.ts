import { RegSel } from '../../chip/coresight/registers.js';
import type { RunningTask, TaskSource } from '../backtrace.js';
import { type CoreRegisters, type Program, unwind } from '../unwind.js';
import { KernelView, MAX_TASKS, type Task, type TaskMemory } from './kernel.js';
import { kernelAtPsp, type LinkedKernel, linkedKernels, type Lookup } from './kernels.js';
import { type CoreState, SP } from './task-context.js';
import { TaskList } from './task-list.js';

/** The tasks of whichever kernel the program has. It only looks, and only when it is asked. */
export class Rtos implements TaskSource {
  private clientLookup: Lookup | undefined;
  /** The tasks at the latest look, and whose they were. */
  private known: { readonly root?: number; readonly keys: readonly number[] } = { keys: [] };

  /** `images` gives each image's symbols, with the one that is likeliest to be running first. */
  constructor(
    private readonly program: Program,
    private readonly images: () => readonly Lookup[],
  ) {}

  /** Falls back on a debugger's symbols, which may be stale, until the returned function is called. */
  useSymbols(lookup: Lookup): () => void {
    this.clientLookup = lookup;
    return () => {
      if (this.clientLookup === lookup) this.clientLookup = undefined;
    };
  }

  /**
   * The kernel's running task, for one read of a control block. It is the task on the core whenever
   * thread mode is on the process stack; at other times, `running` is the one to ask.
   */
  current(core: TaskMemory & { peekRegister(selector: RegSel): number }): Task | undefined {
    return this.currentAt(core, core.peekRegister(RegSel.Psp));
  }

  running(memory: TaskMemory, registers: CoreRegisters): RunningTask | undefined {
    if (!usesProcessStack(registers)) return undefined;
    if (registers.exception === 0) {
      const task = this.currentAt(memory, registers.psp ?? 0);
      return task && { name: task.name, stackTop: task.initialSp };
    }
    if (this.kernels.length === 0) return undefined;
    // These may be the registers of an earlier fault, so the NVIC cannot say what is active.
    const { frames } = unwind(this.program, memory, registers);
    const active = frames.map((frame) => frame.registers.exception);
    const list = this.read({ memory, registers, active });
    // In the middle of a switch, the kernel's running task is not yet the one on the process stack.
    const task = list?.onProcessStack;
    if (list === undefined || task === undefined) return undefined;
    const exception = list.inSwitcherCode ? list.switcher : undefined;
    return {
      name: task.name,
      hasLeft: list.current === undefined,
      stackTop: task.initialSp,
      switchedOut: exception ? { exception, registers: list.registersOf(task) } : undefined,
    };
  }

  /** Undefined unless the program has a kernel, and its scheduler has started. */
  read(core: CoreState): TaskList | undefined {
    if (!usesProcessStack(core.registers)) return undefined;
    const linked = kernelAtPsp(this.kernels, core.registers.psp ?? 0, (each) => [
      ...currentOf(each, core.memory),
      ...each.kernel.list(new KernelView(each.program, core.memory)).tasks,
    ]);
    if (linked === undefined) return undefined;
    const { kernel, root } = linked;
    const view = new KernelView(linked.program, core.memory);
    if (!kernel.started(view)) return undefined;

    const key = kernel.current(view);
    const current = kernel.taskAt(view, key);
    const inSwitcher = kernel.port.switchers.some((exception) => core.active.includes(exception));
    // While RTX ends a thread, its running thread is one that has been freed.
    if (current === undefined && !(inSwitcher && (key === 0 || !kernel.port.savesFirst))) {
      const problem = `${kernel.name} is running, but its tasks cannot be shown: ${kernel.explainCurrent(view)}`;
      return new TaskList(kernel.port, view, core, { tasks: [], current, problem });
    }

    const listing = kernel.list(view);
    const tasks = new Map(listing.tasks.map((task) => [task.key, task]));
    if (current !== undefined && !tasks.has(key)) tasks.set(key, current);
    // For a few instructions, a task that moves from one list to another is in neither.
    const count = listing.count ?? (inSwitcher ? MAX_TASKS : 0);
    const unlisted = (this.known.root === root ? this.known.keys : []).flatMap((other) =>
      tasks.has(other) ? [] : (kernel.taskAt(view, other) ?? []),
    );
    // If there are more than are missing, some have been deleted, and nothing shows which.
    if (tasks.size + unlisted.length <= Math.min(count, MAX_TASKS))
      for (const task of unlisted) tasks.set(task.key, task);
    this.known = { root, keys: [...tasks.keys()] };
    return new TaskList(kernel.port, view, core, {
      tasks: [...tasks.values()].sort((a, b) => a.key - b.key),
      current: tasks.get(key),
      problem: describeShortfall(kernel.name, tasks.size, listing.count, listing.problem),
    });
  }

  private currentAt(memory: TaskMemory, psp: number): Task | undefined {
    const linked = kernelAtPsp(this.kernels, psp, (each) => currentOf(each, memory));
    return linked && currentOf(linked, memory).at(0);
  }

  private get kernels(): LinkedKernel[] {
    return linkedKernels(this.program, this.images(), this.clientLookup);
  }
}

/** The kernel's running task, or none. */
function currentOf({ kernel, program }: LinkedKernel, memory: TaskMemory): Task[] {
  const view = new KernelView(program, memory);
  const task = kernel.started(view) ? kernel.taskAt(view, kernel.current(view)) : undefined;
  return task ? [task] : [];
}

/** RAM outlasts a reset, so a kernel's variables count only once the process stack is in use. */
function usesProcessStack({ r, psp, exception }: CoreRegisters): boolean {
  return !!psp && (exception !== 0 || r[SP] === psp);
}

function describeShortfall(
  kernel: string,
  found: number,
  count: number | undefined,
  cause: string | undefined,
): string | undefined {
  if (found >= MAX_TASKS) return `only ${MAX_TASKS} of ${kernel}'s tasks are shown`;
  if (count === undefined) return cause && `some of ${kernel}'s tasks may be missing: ${cause}`;
  // A task is counted a few instructions before it is first put in a list.
  if (count - found <= (cause === undefined ? 1 : 0)) return undefined;
  return `only ${found} of ${kernel}'s ${count} tasks can be shown: ${cause ?? 'the others are in none of its lists'}`;
}
