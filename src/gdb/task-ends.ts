// A kernel gives each task a made-up return address, and debuggers show it as one more frame, named
// after whatever function lies before it. The protocol has no way to say where a stack ends. So a
// client's unwinder is shown another value there, one at which it stops: LLDB stops at 0, and gdb
// at a frame that is the same as the last. The chip's memory is not changed.
//
// A read does not say whether it is the unwinder's, so this is kept to reads that look like one, and
// to a word that still holds what the kernel put there.
import type { Task } from '../program/rtos/kernel.js';
import type { TaskList } from '../program/rtos/task-list.js';
import type { TaskOrigin } from '../program/rtos/task-origin.js';

export type Debugger = 'gdb' | 'lldb';

/** Each unwinds through a cache with lines of this size. gdb reads what its user asks for directly. */
const CACHE_LINE = { gdb: 64, lldb: 512 };
/** LR's place in an exception frame. */
const STACKED_LR = 20;

export function endOfStack({ entry }: TaskOrigin, client: Debugger): number {
  // gdb looks a caller up at the byte before the return address, and there nothing is pushed yet.
  return client === 'gdb' ? (entry + 2) | 1 : 0;
}

export function fillsCache(address: number, length: number, client: Debugger): boolean {
  return length === CACHE_LINE[client] && address % length === 0;
}

/** A line of a client's cache, with the end of any of these tasks' stacks marked in it. */
export function markStackEnds(
  list: TaskList,
  tasks: readonly Task[],
  address: number,
  bytes: Uint8Array,
  client: Debugger,
): Uint8Array {
  const marked = Buffer.from(bytes);
  const begun = tasks.filter(({ stackBottom }) => stackBottom < address + bytes.length);
  // Of the stacks that begin below the line, only the last can reach into it.
  const below = begun.map(({ stackBottom }) => stackBottom).filter((bottom) => bottom <= address);
  const first = Math.max(0, ...below);
  for (const task of begun.filter(({ stackBottom }) => stackBottom >= first)) {
    const origin = list.originOf(task);
    if (!origin?.linkIsKernels) continue;
    const { psp = 0, exception } = list.registersOf(task);
    const slot = origin.linkSlot ?? (exception === 0 ? undefined : psp + STACKED_LR);
    if (slot !== undefined && slot >= address && slot + 4 <= address + bytes.length)
      marked.writeUInt32LE(endOfStack(origin, client) >>> 0, slot - address);
  }
  return marked;
}
