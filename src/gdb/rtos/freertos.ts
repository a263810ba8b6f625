import { RegSel } from '../../chip/coresight/registers.js';
import { Exception } from '../../chip/system/exception-numbers.js';
import type { Symbols } from '../symbols.js';
import type { DebugTarget } from '../target.js';
import { type Context, CORE_KEY } from './context.js';
import { CALLEE_SAVED, frameOf, StackedRegisters } from './stacked-registers.js';
import { LIST_SYMBOLS, type Task, TaskLists } from './task-lists.js';

/** The port's PendSV handler has saved the outgoing task within this many bytes of its start. */
const SAVING_SIZE = 64;
/** An STM with r4 to r7 in its list. The handler has two: for those, and for r8 to r11. */
const STORE_FOUR = { mask: 0xf8f0, bits: 0xc0f0 };

/**
 * The tasks of FreeRTOS, with its GCC/ARM_CM0 port.
 *
 * An interrupt handler counts as part of the task that it has interrupted. PendSV does not: it
 * changes stacks and has no unwind information, so it is a thread by itself, beside all the tasks.
 */
export class FreeRtos {
  private readonly lists: TaskLists;

  constructor(
    private readonly target: Pick<DebugTarget, 'probe' | 'backdoor'>,
    private readonly symbols: Symbols,
  ) {
    symbols.want('pxCurrentTCB', 'xSchedulerRunning', 'xPortPendSVHandler', ...LIST_SYMBOLS);
    this.lists = new TaskLists(target.probe, symbols);
  }

  /** Exactly one of them is running. Undefined unless the scheduler has started. */
  contexts(): Context[] | undefined {
    const current = this.variable('pxCurrentTCB');
    if (current === undefined || !this.started) return undefined;
    const tasks = this.lists.read(current);
    if (tasks === undefined) return undefined;

    const { probe, backdoor } = this.target;
    const switching = backdoor.nvic.active.includes(Exception.PendSV);
    const contexts = tasks.map((task): Context => {
      const running = task.address === current;
      const context = {
        key: task.address,
        name: task.name,
        details: `${running ? 'Running' : task.state}, priority ${task.priority}`,
      };
      if (running && !switching) return context;
      const unsaved = running ? this.unsaved(tasks) : [];
      const frame =
        unsaved.length > 0 ? probe.readRegister(RegSel.Psp) : frameOf(probe, task.topOfStack);
      return { ...context, saved: new StackedRegisters(probe, frame, unsaved) };
    });
    if (switching) contexts.push({ key: CORE_KEY, name: 'PendSV', details: 'Switching tasks' });
    return contexts;
  }

  /** RAM outlasts a reset, so the kernel's word counts only once the process stack is in use. */
  private get started(): boolean {
    const { probe, backdoor } = this.target;
    if (this.variable('xSchedulerRunning') === 0) return false;
    if (backdoor.stackExtent('process').top === 0) return false;
    return (
      probe.exception !== 0 || probe.readRegister(RegSel.Sp) === probe.readRegister(RegSel.Psp)
    );
  }

  /** The outgoing task's registers that PendSV has yet to stack. */
  private unsaved(tasks: readonly Task[]): readonly number[] {
    const { probe } = this.target;
    const vector = probe.readValue(Exception.PendSV * 4) ?? 0;
    const start = ((this.symbols.address('xPortPendSVHandler') ?? vector) & ~1) >>> 0;
    if (probe.pc < start || probe.pc >= start + SAVING_SIZE) {
      const psp = probe.readRegister(RegSel.Psp);
      return tasks.some(({ topOfStack }) => frameOf(probe, topOfStack) === psp) ? [] : CALLEE_SAVED;
    }
    let stores = 0;
    for (let address = start; address < probe.pc; address += 2) {
      if (((probe.readValue(address, 2) ?? 0) & STORE_FOUR.mask) === STORE_FOUR.bits) stores++;
    }
    return CALLEE_SAVED.slice(stores * 4);
  }

  private variable(name: string): number | undefined {
    const address = this.symbols.address(name);
    return address === undefined ? undefined : this.target.probe.readValue(address);
  }
}
