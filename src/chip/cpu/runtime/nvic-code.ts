// The NVIC in generated code: the choice between exceptions, and the requests that need not end a burst.

import { NVIC_TABLE } from '../../bus/arena.js';
import { EXCHANGE_OPEN_SLOT } from '../../bus/exchange-latch.js';
import { Exception, FIRST_IRQ, THREAD_PRIORITY } from '../../system/exception-numbers.js';
import { NvicWord } from '../../system/nvic-state.js';
import { Slot } from '../registers.js';
import {
  br,
  type Code,
  get,
  i32,
  loadSlot,
  loop,
  rarely,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { FastPath, mayTake } from './abi.js';

/** The locals of the routines that deal with exceptions. */
export enum ExceptionLocal {
  /** The parameters: an exception's number, or EXC_RETURN and the main stack pointer. */
  Argument,
  Msp,
  Exception = 3,
  Other,
  Priority,
  Mask,
  Frame,
  Bank,
  Offset,
  Scratch,
}

const L = ExceptionLocal;

const [OTHER, PRIORITY, MASK, SCRATCH] = [L.Other, L.Priority, L.Mask, L.Scratch].map(get);
const [ZERO, ONE, TWO] = [0, 1, 2].map(i32.const);

export const refuseIf = (test: Code): Code => rarely(test, ret(ZERO));
export const nvic = (word: NvicWord, index = ZERO): Code =>
  i32.load(i32.shl(index, TWO), NVIC_TABLE + word * 4);
export const setNvic = (word: NvicWord, value: Code, index = ZERO): Code =>
  i32.store(i32.shl(index, TWO), NVIC_TABLE + word * 4, value);
export const DEPTH = nvic(NvicWord.Depth);
export const REQUESTED_IRQS = i32.and(nvic(NvicWord.Pending), nvic(NvicWord.Enabled));

/** As `Exceptions.due`. */
export function dueBody(): Code {
  return [findActivePriority(ZERO), findPreempting(), ret(get(L.Exception))];
}

/** Pends SysTick and extends the burst by its interval. */
export function tickBody(): Code {
  const add = (slot: Slot, amount: Code): Code => storeSlot(slot, i32.add(loadSlot(slot), amount));
  return [
    add(Slot.TicksLeft, i32.const(-1)),
    [Slot.Budget, Slot.Extension].map((slot) => add(slot, loadSlot(Slot.TickInterval))),
    storeSlot(EXCHANGE_OPEN_SLOT, ZERO),
    pend(Exception.SysTick),
    ret(ZERO),
  ];
}

/** Gives 1 if a WFI now would end at the tick that `tickBody` is next to make, and no sooner. */
export function mayDozeBody(): Code {
  return [
    refuseIf(i32.or(i32.eqz(mayTake(FastPath.Doze)), i32.eqz(loadSlot(Slot.TicksLeft)))),
    refuseIf(loadSlot(Slot.Pending)),
    findActivePriority(ZERO),
    ret(i32.ltS(nvic(NvicWord.Priorities + Exception.SysTick), PRIORITY)),
  ];
}

/** Whether `pendSv` may take the place of a write to ICSR. */
export const MAY_PEND = i32.eq(
  mayTake(FastPath.Entry | FastPath.Tick),
  i32.const(FastPath.Entry | FastPath.Tick),
);

/** Pends PendSV, and has the code stop after this instruction if that may let it in. */
export function pendSv(): Code {
  const withhold = [storeSlot(Slot.Withheld, loadSlot(Slot.Budget)), storeSlot(Slot.Budget, ZERO)];
  return [pend(Exception.PendSV), when(i32.eqz(loadSlot(Slot.Primask)), withhold)];
}

function pend(exception: Exception): Code {
  const pending = i32.or(nvic(NvicWord.SystemPending), i32.const(1 << exception));
  return [setNvic(NvicWord.SystemPending, pending), storeSlot(Slot.Pending, ONE)];
}

/** Sets `Exception` to the request that beats `Priority` and PRIMASK, if there is one. */
export function findPreempting(): Code {
  return [
    when(i32.and(loadSlot(Slot.Primask), i32.gtS(PRIORITY, ZERO)), set(L.Priority, ZERO)),
    findMostUrgent(nvic(NvicWord.SystemPending), 0),
    findMostUrgent(REQUESTED_IRQS, FIRST_IRQ),
  ];
}

/** As `Nvic.activePriority`, into `Priority`. */
export function findActivePriority(ignored: Code): Code {
  const next = {};
  const priority = nvic(NvicWord.Priorities, OTHER);
  const counts = i32.and(i32.ne(OTHER, ignored), i32.ltS(priority, PRIORITY));
  return [
    set(L.Priority, i32.const(THREAD_PRIORITY)),
    set(L.Scratch, DEPTH),
    loop(
      next,
      when(SCRATCH, [
        set(L.Scratch, i32.sub(SCRATCH, ONE)),
        set(L.Other, nvic(NvicWord.Active, SCRATCH)),
        when(counts, set(L.Priority, priority)),
        br(next),
      ]),
    ),
  ];
}

/** As `Nvic.preempting`: improves on `Exception` and `Priority` from a mask of requests. */
function findMostUrgent(requests: Code, first: number): Code {
  const next = {};
  const priority = nvic(NvicWord.Priorities, OTHER);
  return [
    set(L.Mask, requests),
    loop(
      next,
      when(MASK, [
        set(L.Other, i32.add(i32.ctz(MASK), i32.const(first))),
        when(i32.ltS(priority, PRIORITY), [set(L.Priority, priority), set(L.Exception, OTHER)]),
        set(L.Mask, i32.and(MASK, i32.sub(MASK, ONE))),
        br(next),
      ]),
    ),
  ];
}
