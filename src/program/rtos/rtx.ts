// CMSIS-RTX5 on ARMv6-M: osRtxInfo and the thread control blocks as they lie in memory.
import { Exception } from '../../chip/system/exception-numbers.js';
import { hex } from '../../formats/hex.js';
import { type Kernel, type KernelView, type Listing, MAX_TASKS, type Task } from './kernel.js';

const INFO_SYMBOL = 'osRtxInfo';
const INFO = { state: 8, current: 20, next: 24, ready: 36, delayed: 44, waiting: 48, ended: 52 };
const THREAD = {
  state: 1,
  name: 4,
  next: 8,
  delayNext: 16,
  priority: 32,
  stack: 48,
  stackSize: 52,
  sp: 56,
  entry: 60,
};
const THREAD_ID = 0xf1;
/** The kernel's states before osKernelStart are 0 and 1. */
const KERNEL_RUNNING = 2;
const SAVED_SIZE = 32;

const LISTS = [
  { name: 'ready', head: INFO.ready, link: THREAD.next },
  { name: 'delay', head: INFO.delayed, link: THREAD.delayNext },
  { name: 'wait', head: INFO.waiting, link: THREAD.delayNext },
  { name: 'terminate', head: INFO.ended, link: THREAD.next },
];

/** A thread that has been chosen to run next is in state 2 before it has the core. */
const STATES: Readonly<Partial<Record<number, string>>> = {
  0x01: 'Ready',
  0x02: 'Ready',
  0x03: 'Suspended',
  0x04: 'Terminated',
  0x13: 'Blocked on a delay',
  0x23: 'Blocked on a join',
  0x33: 'Blocked on thread flags',
  0x43: 'Blocked on event flags',
  0x53: 'Blocked on a mutex',
  0x63: 'Blocked on a semaphore',
  0x73: 'Blocked on a memory pool',
  0x83: 'Blocked on an empty queue',
  0x93: 'Blocked on a full queue',
};

export const RTX: Kernel = {
  name: 'RTX5',
  symbols: [INFO_SYMBOL],
  port: {
    switchers: [Exception.SVCall, Exception.PendSV, Exception.SysTick],
    savesFirst: false,
    saved: [4, 5, 6, 7, 8, 9, 10, 11],
    entrySymbol: 'osThreadEntry',
    exitSymbol: 'osThreadExit',
    fill: 0xcccc_cccc,
    fillSetting: 'set OS_STACK_WATERMARK to 1',
    guard: 0xe25a_2ea5,
  },
  started: (view) => view.byte(infoOf(view) + INFO.state) >= KERNEL_RUNNING,
  current: (view) => view.word(infoOf(view) + INFO.current),
  taskAt,
  list,
  explainCurrent: (view) =>
    `osRtxInfo.thread.run.curr is ${hex(RTX.current(view))}, where there is no thread`,
};

function infoOf(view: KernelView): number {
  return view.program.addressOf(INFO_SYMBOL) ?? 0;
}

function list(view: KernelView): Listing {
  const info = infoOf(view);
  const tasks = new Map<number, Task>();
  let problem: string | undefined;
  for (const { name, head, link } of LISTS) {
    const seen = new Set<number>();
    let key = view.word(info + head);
    for (; tasks.size < MAX_TASKS && !seen.has(key); key = view.word(key + link)) {
      const task = taskAt(view, key);
      if (task === undefined) break;
      seen.add(key);
      tasks.set(key, task);
    }
    if (key !== 0) problem ??= `the ${name} list is broken at ${hex(key)}`;
  }
  const next = taskAt(view, view.word(info + INFO.next));
  if (next !== undefined) tasks.set(next.key, next);
  return { tasks: [...tasks.values()], count: undefined, problem };
}

function taskAt(view: KernelView, key: number): Task | undefined {
  if (key === 0 || key % 4 !== 0 || view.byte(key) !== THREAD_ID) return undefined;
  const state = view.byte(key + THREAD.state);
  const [stackBottom, stackSize] = [
    view.word(key + THREAD.stack),
    view.word(key + THREAD.stackSize),
  ];
  return {
    key,
    name: view.nameOr(view.word(key + THREAD.name), view.word(key + THREAD.entry)) ?? hex(key),
    state: STATES[state] ?? `State ${hex(state, 2)}`,
    priority: (view.byte(key + THREAD.priority) << 24) >> 24,
    stackBottom,
    stackSize,
    initialSp: (stackBottom + stackSize) >>> 0,
    frame: view.word(key + THREAD.sp) + SAVED_SIZE,
  };
}
