import { exceptionName } from '../chip/system/exception-numbers.js';
import { coreTasks } from '../debug/core-tasks.js';
import type { RegisterView } from '../debug/registers.js';
import type { Task } from '../program/rtos/kernel.js';
import type { TaskList } from '../program/rtos/task-list.js';
import { Emitter } from '../sim/emitter.js';
import type { DebugTarget } from './target.js';
import { type Debugger, endOfStack, markStackEnds } from './task-ends.js';
import { TaskRegisters } from './task-registers.js';

/** The key of the core, when what it runs is no task. */
const CORE_KEY = -1;

/** A task, or the core by itself. */
interface Context {
  /** The same for as long as it lives, such as the address of a task's control block. */
  readonly key: number;
  readonly name?: string;
  /** Shown beside the name, such as a task's state and priority. */
  readonly details?: string;
  /** What it has stacked. The one that is running has none: it has the core's registers. */
  readonly saved?: (client: Debugger | undefined) => RegisterView;
}

export interface Thread extends Context {
  /** Above zero. */
  readonly id: number;
}

const CORE: readonly Context[] = [{ key: CORE_KEY }];

/**
 * The threads that clients see: an RTOS's tasks, or else the core as the only one.
 *
 * An interrupt handler counts as part of the task that it has interrupted. A handler that switches
 * tasks does not: it changes stacks and has no unwind information, so it is a thread by itself.
 *
 * A client expects a step to end in the thread that it stepped, and takes a reset for no event at
 * all. So when either puts other code on the core, that code takes over the running thread's id.
 */
export class Threads {
  readonly core: RegisterView;
  /** Fires with why tasks are missing, whenever that has changed. */
  readonly incomplete = new Emitter<string>();
  private problem: string | undefined;
  private ids = new Map([[CORE_KEY, 1]]);
  private lastId = 1;
  /** The id that clients know the halted core by. */
  private heldId: number | undefined;

  /** `coreOnly` is for non-stop mode, in which a client would stop and start each task by itself. */
  constructor(
    private readonly target: DebugTarget,
    private readonly coreOnly: () => boolean = () => false,
  ) {
    const { loader, control } = target;
    this.core = {
      readRegister: (selector) => loader.readRegister(selector),
      writeRegister: (selector, value) => loader.writeRegister(selector, value),
    };
    control.stopped.on(({ reason }) => {
      if (reason !== 'step' && reason !== 'reset') this.heldId = undefined;
    });
  }

  get all(): readonly Thread[] {
    const contexts = this.contexts();
    const running = contexts.find(isRunning) ?? CORE[0];
    if (!this.target.control.running) this.hold(running.key);
    const threads = contexts.map((context) => ({ ...context, id: this.idOf(context.key) }));
    if (this.ids.size > threads.length) this.forgetAllBut(threads);
    return threads;
  }

  get running(): Thread {
    const { all } = this;
    return all.find(isRunning) ?? all[0];
  }

  find(id: number): Thread | undefined {
    return this.all.find((thread) => thread.id === id);
  }

  /** A thread that has gone, or none in particular, stands for the running one. */
  registersOf(id: number | undefined, client?: Debugger): RegisterView {
    return (id === undefined ? undefined : this.find(id)?.saved?.(client)) ?? this.core;
  }

  /** Memory as a client's unwinder is to see it, with `id` selected. See task-ends.ts. */
  forUnwinder(address: number, bytes: Uint8Array, client: Debugger, id?: number): Uint8Array {
    const list = this.tasks();
    if (list === undefined) return bytes;
    // LLDB has one cache for all threads. gdb empties its cache when it turns to another.
    if (client === 'lldb') return markStackEnds(list, list.tasks, address, bytes, client);
    const selected = list.tasks.find(({ key }) => id !== undefined && this.ids.get(key) === id);
    const task = selected ?? list.onProcessStack;
    return task ? markStackEnds(list, [task], address, bytes, client) : bytes;
  }

  private tasks(): TaskList | undefined {
    return this.coreOnly() ? undefined : coreTasks(this.target.backdoor, this.target.firmware);
  }

  private contexts(): readonly Context[] {
    const list = this.tasks();
    if (list?.problem !== undefined && list.problem !== this.problem)
      this.incomplete.emit(list.problem);
    this.problem = list?.problem;
    if (list === undefined || list.tasks.length === 0) return CORE;
    const contexts = list.tasks.map((task) => this.describe(list, task));
    if (list.switcher === undefined) return contexts;
    const details = list.current === undefined ? 'No task is running' : 'In the kernel';
    return [...contexts, { key: CORE_KEY, name: exceptionName(list.switcher), details }];
  }

  private describe(list: TaskList, task: Task): Context {
    const { key, name, state, priority } = task;
    const details = `${task === list.current ? 'Running' : state}, priority ${priority}`;
    const context = list.contextOf(task);
    if (context === undefined) return { key, name, details };
    const saved = (client: Debugger | undefined): RegisterView =>
      new TaskRegisters(this.target.probe, context, () => {
        const origin = client && list.originOf(task);
        return client && origin?.linkIsKernels && origin.linkSlot === undefined
          ? endOfStack(origin, client)
          : undefined;
      });
    return { key, name, details, saved };
  }

  private hold(running: number): void {
    const own = this.idOf(running);
    const held = (this.heldId ??= own);
    if (held === own) return;
    for (const [key, id] of this.ids) if (id === held) this.ids.set(key, own);
    this.ids.set(running, held);
  }

  private idOf(key: number): number {
    const id = this.ids.get(key) ?? ++this.lastId;
    this.ids.set(key, id);
    return id;
  }

  /** The core keeps its id while it is out of sight, as it comes back at every context switch. */
  private forgetAllBut(threads: readonly Thread[]): void {
    const core = this.idOf(CORE_KEY);
    this.ids = new Map(threads.map(({ key, id }) => [key, id])).set(CORE_KEY, core);
  }
}

function isRunning({ saved }: Context): boolean {
  return saved === undefined;
}
