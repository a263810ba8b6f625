import type { RegisterView } from '../debug/registers.js';
import { FreeRtos } from './rtos/freertos.js';
import { type Context, CORE_KEY } from './rtos/context.js';
import type { Symbols } from './symbols.js';
import type { DebugTarget } from './target.js';

export interface Thread extends Context {
  /** Above zero. */
  readonly id: number;
}

const CORE: readonly Context[] = [{ key: CORE_KEY }];

/**
 * The threads that clients see: an RTOS's tasks, or else the core as the only one.
 *
 * A client expects a step to end in the thread that it stepped, and takes a reset for no event at
 * all. So when either puts other code on the core, that code takes over the running thread's id.
 */
export class Threads {
  readonly core: RegisterView;
  private readonly rtos: FreeRtos;
  private readonly control: DebugTarget['control'];
  private ids = new Map([[CORE_KEY, 1]]);
  private lastId = 1;
  /** The id that clients know the halted core by. */
  private heldId: number | undefined;

  /** `coreOnly` is for non-stop mode, in which a client would stop and start each task by itself. */
  constructor(
    target: DebugTarget,
    symbols: Symbols,
    private readonly coreOnly: () => boolean = () => false,
  ) {
    const { probe, loader, control } = target;
    this.core = {
      readRegister: (selector) => probe.readRegister(selector),
      writeRegister: (selector, value) => loader.writeRegister(selector, value),
    };
    this.control = control;
    this.rtos = new FreeRtos(target, symbols);
    control.stopped.on(({ reason }) => {
      if (reason !== 'step' && reason !== 'reset') this.heldId = undefined;
    });
  }

  get all(): readonly Thread[] {
    const contexts = (this.coreOnly() ? undefined : this.rtos.contexts()) ?? CORE;
    const running = contexts.find(isRunning) ?? CORE[0];
    if (!this.control.running) this.hold(running.key);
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
  registersOf(id: number | undefined): RegisterView {
    return (id === undefined ? undefined : this.find(id)?.saved) ?? this.core;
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
