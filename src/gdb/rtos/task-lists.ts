// FreeRTOS's lists and task control blocks, as they lie in memory on a 32-bit core.
import type { TargetAccess } from '../target.js';
import { printableName } from '../../formats/printable-name.js';
import type { Symbols } from '../symbols.js';

export type TaskState = 'Ready' | 'Blocked' | 'Suspended' | 'Deleted';

export interface Task {
  /** Of its control block. */
  readonly address: number;
  readonly name: string;
  readonly state: TaskState;
  readonly priority: number;
  readonly topOfStack: number;
}

const LIST = { end: 8, first: 12, last: 16 };
/** Without and with configUSE_MINI_LIST_ITEM set to 0. */
const LIST_SIZE = { mini: 20, full: 28 };
const ITEM = { next: 4, previous: 8, owner: 12, container: 16 };
const TCB = { stateItem: 4, eventItem: 24, priority: 44, name: 52 };

const MAX_TASKS = 1024;
const MAX_PRIORITIES = 256;
const MAX_NAME = 64;

const STATE_LISTS: Readonly<Record<string, TaskState>> = {
  xDelayedTaskList1: 'Blocked',
  xDelayedTaskList2: 'Blocked',
  xSuspendedTaskList: 'Suspended',
  xTasksWaitingTermination: 'Deleted',
};

export const LIST_SYMBOLS = [
  'pxReadyTasksLists',
  'xPendingReadyList',
  'uxCurrentNumberOfTasks',
  ...Object.keys(STATE_LISTS),
];

/** Finds the tasks. Memory may hold anything, so every walk is bounded and every link checked. */
export class TaskLists {
  private known: readonly number[] = [];

  constructor(
    private readonly probe: TargetAccess,
    private readonly symbols: Symbols,
  ) {}

  /** In order of address, and `current` among them. Undefined if that is no task. */
  read(current: number): Task[] | undefined {
    if (!this.isTask(current)) return undefined;
    const states = new Map<number, TaskState>();
    for (const [list, state] of this.lists()) {
      // Walking from both ends finds the tasks on the far side of a broken link.
      this.walk(list + LIST.first, ITEM.next, state, states);
      this.walk(list + LIST.last, ITEM.previous, state, states);
    }
    if (!states.has(current)) states.set(current, 'Ready');

    // For a few instructions, a task that moves from one list to another is in neither.
    const count = this.word(this.symbols.address('uxCurrentNumberOfTasks')) ?? 0;
    for (const address of this.known) {
      if (states.size >= Math.min(count, MAX_TASKS)) break;
      if (!states.has(address) && this.isTask(address)) states.set(address, 'Ready');
    }
    this.known = [...states.keys()];
    return [...states]
      .sort(([a], [b]) => a - b)
      .map(([address, state]) => this.describe(address, state));
  }

  private lists(): Map<number, TaskState> {
    const lists = new Map<number, TaskState>();
    for (const [name, state] of Object.entries(STATE_LISTS)) {
      const list = this.symbols.address(name);
      if (list !== undefined) lists.set(list, state);
    }
    const ready = this.symbols.address('pxReadyTasksLists');
    if (ready === undefined) return lists;
    // There is one ready list for each priority. They go on for as long as they look like lists.
    const size = this.isList(ready + LIST_SIZE.mini) ? LIST_SIZE.mini : LIST_SIZE.full;
    for (let priority = 0; priority < MAX_PRIORITIES; priority++) {
      const list = ready + priority * size;
      if (lists.has(list) || !this.isList(list)) break;
      lists.set(list, 'Ready');
    }
    return lists;
  }

  private walk(head: number, link: number, state: TaskState, states: Map<number, TaskState>): void {
    let item = this.word(head);
    while (item !== undefined && states.size < MAX_TASKS) {
      const address = item - TCB.stateItem;
      if (states.has(address) || !this.isTask(address)) return;
      states.set(address, state);
      item = this.word(item + link);
    }
  }

  /** A list's end marker holds the greatest tick count, of 16 bits or of 32. */
  private isList(address: number): boolean {
    return ((this.word(address + LIST.end) ?? 0) & 0xffff) === 0xffff;
  }

  private isTask(address: number): boolean {
    return address > 0 && this.word(address + TCB.stateItem + ITEM.owner) === address;
  }

  private describe(address: number, listed: TaskState): Task {
    const awaited = this.word(address + TCB.eventItem + ITEM.container) ?? 0;
    let state = listed;
    // A wait with no timeout is kept in the suspended list.
    if (state === 'Suspended' && awaited !== 0) state = 'Blocked';
    if (awaited === this.symbols.address('xPendingReadyList')) state = 'Ready';
    return {
      address,
      name: printableName(this.probe.read(address + TCB.name, MAX_NAME)),
      state,
      priority: this.word(address + TCB.priority) ?? 0,
      topOfStack: this.word(address) ?? 0,
    };
  }

  private word(address: number | undefined): number | undefined {
    return address === undefined || address % 4 !== 0 ? undefined : this.probe.readValue(address);
  }
}
