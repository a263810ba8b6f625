// ThreadX with its Cortex-M0 port: TX_THREAD as it lies in memory.
import { Exception } from '../../chip/system/exception-numbers.js';
import { hex } from '../../formats/hex.js';
import { type Kernel, type KernelView, type Listing, MAX_TASKS, type Task } from './kernel.js';

const THREAD = {
  sp: 8,
  stack: 12,
  stackSize: 20,
  name: 40,
  priority: 44,
  state: 48,
  entry: 68,
  next: 136,
  previous: 140,
};
/** "THRD". */
const THREAD_ID = 0x5448_5244;
/** EXC_RETURN, r8 to r11 and r4 to r7. */
const SAVED_SIZE = 36;

const STATES = [
  'Ready',
  'Completed',
  'Terminated',
  'Suspended',
  'Blocked on a delay',
  'Blocked on a queue',
  'Blocked on a semaphore',
  'Blocked on event flags',
  'Blocked on a block pool',
  'Blocked on a byte pool',
  'Blocked on a driver',
  'Blocked on a file',
  'Blocked on the network',
  'Blocked on a mutex',
  'Changing priority',
];

export const THREADX: Kernel = {
  name: 'ThreadX',
  symbols: ['_tx_thread_current_ptr', '_tx_thread_created_ptr', '_tx_thread_created_count'],
  port: {
    switchers: [Exception.PendSV],
    savesFirst: true,
    saved: [8, 9, 10, 11, 4, 5, 6, 7],
    entrySymbol: '_tx_thread_shell_entry',
    fill: 0xefef_efef,
    fillSetting: 'build it without TX_DISABLE_STACK_FILLING',
  },
  // Nothing but the scheduler uses the process stack, and that is checked for every kernel.
  started: (view) => view.variable('_tx_thread_created_count') !== 0,
  current: (view) => view.variable('_tx_thread_current_ptr') ?? 0,
  taskAt,
  list,
  explainCurrent: (view) =>
    `_tx_thread_current_ptr is ${hex(THREADX.current(view))}, where there is no thread`,
};

/** All threads are in one ring. */
function list(view: KernelView): Listing {
  const first = view.variable('_tx_thread_created_ptr');
  const tasks = new Map<number, Task>();
  let problem: string | undefined;
  // Walking both ways finds the threads on the far side of a broken link.
  for (const link of [THREAD.next, THREAD.previous]) {
    const seen = new Set<number>();
    let key = first ?? THREADX.current(view);
    for (; tasks.size < MAX_TASKS && !seen.has(key); key = view.word(key + link)) {
      const task = taskAt(view, key);
      if (task === undefined) break;
      seen.add(key);
      tasks.set(key, task);
    }
    const [start] = seen;
    if (key !== start)
      problem ??= `the ring of threads is broken at ${hex(key)}, or TX_THREAD has extensions that move its links`;
  }
  if (first === undefined && tasks.size === 0)
    problem = 'the program has no symbol _tx_thread_created_ptr';
  return { tasks: [...tasks.values()], count: view.variable('_tx_thread_created_count'), problem };
}

function taskAt(view: KernelView, key: number): Task | undefined {
  if (view.word(key) !== THREAD_ID) return undefined;
  const state = view.word(key + THREAD.state);
  const [stackBottom, stackSize] = [
    view.word(key + THREAD.stack),
    view.word(key + THREAD.stackSize),
  ];
  return {
    key,
    name: view.nameOr(view.word(key + THREAD.name), view.word(key + THREAD.entry)) ?? hex(key),
    state: STATES.at(state) ?? `State ${state}`,
    priority: view.word(key + THREAD.priority),
    stackBottom,
    stackSize,
    // The stack's last byte, rounded down.
    initialSp: ((stackBottom + stackSize - 1) & ~7) >>> 0,
    frame: view.word(key + THREAD.sp) + SAVED_SIZE,
  };
}
