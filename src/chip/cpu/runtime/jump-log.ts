// A log of where the core went and when, for followers such as the profiler.
//
// A call into JavaScript for each call and return would cost several times what they do, so generated
// code appends a record to a buffer in the arena, and followers read it in batches. The interpreter
// logs every instruction. Translated code logs only calls, computed jumps and the ways from one
// function into another, and there is a record wherever it ends. Times are kept as counts of the
// burst, so the log is flushed before the scheduler moves the end of the burst.

import type { Scheduler } from '../../../sim/scheduler.js';
import { Flow } from '../hooks.js';
import { Slot } from '../registers.js';
import {
  call,
  type Code,
  DROP,
  get,
  i32,
  loadSlot,
  rarely,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { LOG_BYTES, LOG_START } from '../wasm/layout.js';
import { Import, invoke, Routine } from './abi.js';

/** The words of a record. The last four are registers, as the instruction left them. */
export enum Logged {
  /** A `Flow` for an instruction that has completed, or a `Pause`. */
  Kind,
  Address,
  Next,
  /** The time, as counts before `JumpBatch.deadline`. */
  Count,
  Sp,
  Lr,
  Control,
  Exception,
}
export const RECORD_WORDS = 8;

export enum Pause {
  /** The core has slept since the record before. */
  Slept = Flow.Indirect + 1,
  /** The last `Address` bytes of the log were a pass of a loop, which has run `Next` more times. */
  Repeated = Flow.Indirect + 2,
}

export interface JumpBatch {
  readonly words: Int32Array;
  /** How many of the words are in use. */
  readonly length: number;
  readonly deadline: number;
  /** Crystal cycles in a count. */
  readonly period: number;
}

/** Follows the core's calls and returns. It hears nothing while the past is replayed. */
export interface JumpFollower {
  /** It wants each record at once, and no `Pause`. */
  readonly immediate: boolean;
  /** Whether it needs a record when one instruction leads to another, other than by a call or return. */
  separates(address: number, next: number): boolean;
  follow(batch: JumpBatch): void;
}

export class JumpLog {
  private followers: readonly JumpFollower[] = [];
  private readonly words: Int32Array;
  private limit = 0;

  constructor(
    private readonly slots: Int32Array,
    private readonly scheduler: Scheduler,
  ) {
    this.words = slots.subarray(LOG_START / 4, (LOG_START + LOG_BYTES) / 4);
  }

  get isOn(): boolean {
    return this.followers.length > 0;
  }

  setFollowers(followers: readonly JumpFollower[]): void {
    this.flush();
    this.followers = followers;
    this.limit = followers.some((each) => each.immediate) ? 0 : LOG_START + LOG_BYTES;
    this.slots[Slot.LogEnd] = this.isOn ? LOG_START : 0;
    this.slots[Slot.LogLimit] = this.limit;
    this.scheduler.deadlineMoving = this.isOn ? () => this.flush() : undefined;
  }

  /** Makes the next record reach the followers at once. */
  flushAfterNext(): void {
    this.slots[Slot.LogLimit] = 0;
  }

  flush(): void {
    const { slots, words, followers } = this;
    const length = (slots[Slot.LogEnd] - LOG_START) >> 2;
    if (length <= 0) return;
    slots[Slot.LogEnd] = LOG_START;
    slots[Slot.LogLimit] = this.limit;
    slots[Slot.LogFlushes]++;
    const { deadline, period } = this.scheduler;
    for (const follower of followers) follower.follow({ words, length, deadline, period });
  }
}

/** Appends a record, if the log is on. SP must be in its slot. */
export function log(kind: Code, address: Code, next: Code, budget: Code): Code {
  return call(Routine.Log, kind, address, next, budget);
}

/** (kind, address, next, budget) */
export function logBody(): Code {
  const END = 4;
  const fields: Record<Logged, Code> = {
    [Logged.Kind]: get(0),
    [Logged.Address]: get(1),
    [Logged.Next]: get(2),
    [Logged.Count]: i32.sub(i32.add(get(3), loadSlot(Slot.Withheld)), loadSlot(Slot.Extension)),
    [Logged.Sp]: loadSlot(Slot.Sp),
    [Logged.Lr]: loadSlot(Slot.Lr),
    [Logged.Control]: loadSlot(Slot.Control),
    [Logged.Exception]: loadSlot(Slot.Exception),
  };
  return [
    set(END, loadSlot(Slot.LogEnd)),
    when(i32.eqz(get(END)), ret()),
    Object.values(fields).map((value, index) => i32.store(get(END), index * 4, value)),
    set(END, i32.add(get(END), i32.const(RECORD_WORDS * 4))),
    storeSlot(Slot.LogEnd, get(END)),
    rarely(i32.geU(get(END), loadSlot(Slot.LogLimit)), [invoke(Import.FlushLog), DROP]),
    ret(),
  ];
}
