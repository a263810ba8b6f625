// FreeRTOS with its GCC/ARM_CM0 port: lists and task control blocks as they lie in memory.
import { Exception } from '../../chip/system/exception-numbers.js';
import { hex } from '../../formats/hex.js';
import { type Kernel, type KernelView, type Listing, MAX_TASKS, type Task } from './kernel.js';

const LIST = { end: 8, first: 12, last: 16 };
/** Without and with configUSE_MINI_LIST_ITEM set to 0. */
const LIST_SIZE = { mini: 20, full: 28 };
const ITEM = { next: 4, previous: 8, owner: 12, container: 16 };
const TCB = { stateItem: 4, eventItem: 24, priority: 44, stack: 48, name: 52 };
/** Where the owner of the state item lies with check bytes, 64-bit ticks or both. */
const OTHER_OWNER_OFFSETS = [20, 24, 28, 32];
const MAX_PRIORITIES = 256;

const SAVED_SIZE = 32;
const STACKED_XPSR = 28;
const RETURN_TO_TASK = 0xffff_fffd;

const READY_LISTS = 'pxReadyTasksLists';
const STATE_LISTS: Readonly<Record<string, string>> = {
  xDelayedTaskList1: 'Blocked',
  xDelayedTaskList2: 'Blocked',
  xSuspendedTaskList: 'Suspended',
  xTasksWaitingTermination: 'Deleted',
};
/** The other lists depend on the configuration. */
const NEEDED = [READY_LISTS, 'xDelayedTaskList1', 'xDelayedTaskList2'];

export const FREERTOS: Kernel = {
  name: 'FreeRTOS',
  symbols: [
    'pxCurrentTCB',
    'xSchedulerRunning',
    'uxCurrentNumberOfTasks',
    'xPendingReadyList',
    READY_LISTS,
    ...Object.keys(STATE_LISTS),
  ],
  port: {
    switchers: [Exception.PendSV],
    switcherSymbol: 'xPortPendSVHandler',
    savesFirst: true,
    saved: [4, 5, 6, 7, 8, 9, 10, 11],
    exitSymbol: 'prvTaskExitError',
    fill: 0xa5a5_a5a5,
    fillSetting: 'set INCLUDE_uxTaskGetStackHighWaterMark to 1',
  },
  started: (view) => view.variable('xSchedulerRunning') !== 0,
  current: (view) => view.variable('pxCurrentTCB') ?? 0,
  taskAt: (view, key) => (isTask(view, key) ? describe(view, key, ownState(view, key)) : undefined),
  list,
  explainCurrent(view) {
    const key = FREERTOS.current(view);
    return OTHER_OWNER_OFFSETS.some((offset) => view.word(key + offset) === key)
      ? 'its control blocks have another layout, as with configUSE_LIST_DATA_INTEGRITY_CHECK_BYTES or 64-bit ticks'
      : `pxCurrentTCB is ${hex(key)}, where there is no task`;
  },
};

function list(view: KernelView): Listing {
  const states = new Map<number, string>();
  let broken: number | undefined;
  for (const [address, state] of lists(view)) {
    // Walking from both ends finds the tasks on the far side of a broken link.
    for (const [head, link] of [
      [LIST.first, ITEM.next],
      [LIST.last, ITEM.previous],
    ]) {
      const seen = new Set<number>();
      let item = view.word(address + head);
      for (; states.size < MAX_TASKS && !seen.has(item); item = view.word(item + link)) {
        if (!isTask(view, item - TCB.stateItem)) break;
        seen.add(item);
        states.set(item - TCB.stateItem, state);
      }
      if (item !== address + LIST.end) broken ??= address;
    }
  }
  const missing = NEEDED.filter((name) => view.program.addressOf(name) === undefined);
  let problem: string | undefined;
  if (missing.length > 0) problem = `the program has no symbol ${missing.join(' or ')}`;
  else if (broken !== undefined) problem = `the list at ${hex(broken)} is broken`;
  return {
    tasks: [...states].map(([key, state]) => describe(view, key, state)),
    count: view.variable('uxCurrentNumberOfTasks'),
    problem,
  };
}

/** The state that each list stands for, by its address. */
function lists(view: KernelView): Map<number, string> {
  const found = new Map<number, string>();
  for (const [name, state] of Object.entries(STATE_LISTS)) {
    const address = view.program.addressOf(name);
    if (address !== undefined) found.set(address, state);
  }
  const ready = view.program.addressOf(READY_LISTS);
  if (ready === undefined) return found;
  // There is one ready list for each priority. They go on for as long as they look like lists.
  const size = isList(view, ready + LIST_SIZE.mini) ? LIST_SIZE.mini : LIST_SIZE.full;
  const pending = view.program.addressOf('xPendingReadyList');
  for (let priority = 0; priority < MAX_PRIORITIES; priority++) {
    const address = ready + priority * size;
    if (found.has(address) || address === pending || !isList(view, address)) break;
    found.set(address, 'Ready');
  }
  return found;
}

/** A list's end marker holds the greatest tick count, of 16 bits or of 32. */
function isList(view: KernelView, address: number): boolean {
  return (view.word(address + LIST.end) & 0xffff) === 0xffff;
}

function isTask(view: KernelView, key: number): boolean {
  return key > 0 && view.word(key + TCB.stateItem + ITEM.owner) === key;
}

/** The state by the list that the task itself names, which holds even if that list is broken. */
function ownState(view: KernelView, key: number): string {
  const container = view.word(key + TCB.stateItem + ITEM.container);
  const named = Object.keys(STATE_LISTS).find((name) => view.program.addressOf(name) === container);
  return named === undefined ? 'Ready' : STATE_LISTS[named];
}

function describe(view: KernelView, key: number, listed: string): Task {
  const awaited = view.word(key + TCB.eventItem + ITEM.container);
  let state = listed;
  // A wait with no timeout is kept in the suspended list.
  if (state === 'Suspended' && awaited !== 0) state = 'Blocked';
  if (awaited === view.program.addressOf('xPendingReadyList')) state = 'Ready';
  return {
    key,
    name: view.text(key + TCB.name) || hex(key),
    state,
    priority: view.word(key + TCB.priority),
    stackBottom: view.word(key + TCB.stack),
    stackSize: undefined,
    initialSp: undefined,
    frame: frameAbove(view, view.word(key)),
  };
}

/** From V11.1 on, the port stacks EXC_RETURN below r4. */
function frameAbove(view: KernelView, topOfStack: number): number {
  const frame = topOfStack + SAVED_SIZE;
  if (view.word(topOfStack) !== RETURN_TO_TASK) return frame;
  // An older port's r4 may have that value by chance. Then this word is xPSR, and otherwise the PC.
  return (view.word(frame + STACKED_XPSR) & 0x0fff_fdff) === 0x0100_0000 ? frame : frame + 4;
}
