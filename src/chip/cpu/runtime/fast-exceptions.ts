// Exception entry, return and tail-chaining in generated code, for the ordinary case: the frame is
// in plain memory, the vector is good, and no event falls inside the entry. Each routine checks all
// of that before it changes anything, and refuses otherwise. `Exceptions` then does the whole job.

import { WordMark } from '../../bus/marks.js';
import { Exception, FIRST_IRQ, THREAD_PRIORITY } from '../../system/exception-numbers.js';
import { NvicWord } from '../../system/nvic-state.js';
import {
  ENTRY_CYCLES,
  FRAME_WORDS,
  REALIGNED,
  RETURN_TO_HANDLER,
  RETURN_TO_MAIN,
  RETURN_TO_PROCESS,
  TAIL_CHAIN_CYCLES,
  UNSTACK_CYCLES,
} from '../exception-frame.js';
import { Slot, SPSEL, THUMB_BIT } from '../registers.js';
import {
  type Code,
  DROP,
  get,
  i32,
  loadSlot,
  rarely,
  ret,
  select,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { apsrOf, FLAGS_IN_SLOTS, storeApsr } from '../wasm/flags.js';
import { FastPath, Import, invoke, mayTake, TRANSITIONS } from './abi.js';
import { bankOf, deltaOf, waitsOf } from './lookup.js';
import {
  DEPTH,
  ExceptionLocal as L,
  findActivePriority,
  findPreempting,
  nvic,
  refuseIf,
  REQUESTED_IRQS,
  setNvic,
} from './nvic-code.js';

type Transition = (typeof TRANSITIONS)[number];

const [ARGUMENT, EXCEPTION] = [L.Argument, L.Exception].map(get);
const [PRIORITY, SCRATCH] = [L.Priority, L.Scratch].map(get);
const [FRAME, BANK, OFFSET] = [L.Frame, L.Bank, L.Offset].map(get);
const [ZERO, ONE, TWO, FOUR] = [0, 1, 2, 4].map(i32.const);

const FRAME_BYTES = FRAME_WORDS * 4;
/** The frame's first six words. The return address and xPSR follow. */
const STACKED = [0, 1, 2, 3, 12, Slot.Lr];
const [PC_OFFSET, XPSR_OFFSET] = [24, 28];
const IN_EACH_BYTE = 0x0101_0101;

const isCode = (code: number): Code => i32.eq(ARGUMENT, i32.const(code));

const VECTOR = i32.load(i32.add(deltaOf(bankOf(ZERO)), i32.shl(EXCEPTION, TWO)), 0);
const FRAME_WAITS = i32.mul(waitsOf(BANK), i32.const(FRAME_WORDS));

/** (exception): enters its handler and gives 1, or gives 0. */
export function enterBody(marksStart: number): Code {
  const sp = loadSlot(Slot.Sp);
  const realigned = select(i32.and(sp, FOUR), i32.const(REALIGNED), ZERO);
  const state = i32.or(
    i32.mul(loadSlot(Slot.Thumb), i32.const(THUMB_BIT)),
    loadSlot(Slot.Exception),
  );
  const toThread = select(
    loadSlot(Slot.Control),
    i32.const(RETURN_TO_PROCESS),
    i32.const(RETURN_TO_MAIN),
  );
  const budget = i32.sub(loadSlot(Slot.Budget), i32.add(FRAME_WAITS, i32.const(ENTRY_CYCLES)));
  const plain = i32.const(WordMark.Dirty * IN_EACH_BYTE);
  return [
    set(L.Exception, ARGUMENT),
    refuseIf(i32.eqz(mayTake(FastPath.Entry))),
    checkHandler(),
    set(L.Frame, i32.and(i32.sub(sp, i32.const(FRAME_BYTES)), i32.const(~7))),
    refuseIf(i32.ltU(FRAME, loadSlot(Slot.StackLow))),
    locateFrame(marksStart, (marks) => i32.xor(marks, plain)),
    // An event inside the entry may bring a late arrival.
    refuseIf(i32.ltS(budget, ONE)),

    storeSlot(Slot.Budget, budget),
    STACKED.map((slot, index) => i32.store(OFFSET, index * 4, loadSlot(slot))),
    i32.store(OFFSET, PC_OFFSET, loadSlot(Slot.Pc)),
    i32.store(OFFSET, XPSR_OFFSET, i32.or(i32.or(apsrOf(FLAGS_IN_SLOTS), state), realigned)),
    storeSlot(Slot.Sp, FRAME),
    storeSlot(Slot.Lr, select(loadSlot(Slot.Exception), i32.const(RETURN_TO_HANDLER), toThread)),
    when(loadSlot(Slot.Control), switchStacks()),
    activate('entry'),
    ret(ONE),
  ];
}

/**
 * (EXC_RETURN, MSP as the instruction will leave it): gives 1 if the return may be completed in
 * generated code, and leaves the exception to chain to in its slot.
 */
export function prepareReturnBody(marksStart: number): Code {
  const returning = loadSlot(Slot.Exception);
  const toThread = i32.or(isCode(RETURN_TO_MAIN), isCode(RETURN_TO_PROCESS));
  const nested = i32.ne(PRIORITY, i32.const(THREAD_PRIORITY));
  const watched = i32.const(WordMark.ReadTrap * IN_EACH_BYTE);
  return [
    refuseIf(i32.or(i32.eqz(mayTake(FastPath.Return)), loadSlot(Slot.Control))),
    refuseIf(i32.or(i32.eqz(returning), i32.eqz(DEPTH))),
    refuseIf(i32.ne(nvic(NvicWord.Active, i32.sub(DEPTH, ONE)), returning)),
    // A line that is still asserted may be stuck, which the NVIC warns of.
    refuseIf(assertedLine()),
    findActivePriority(returning),
    refuseIf(i32.eqz(select(nested, isCode(RETURN_TO_HANDLER), toThread))),

    findPreempting(),
    storeSlot(Slot.ChainTo, EXCEPTION),
    when(EXCEPTION, [refuseIf(i32.eqz(mayTake(FastPath.TailChain))), checkHandler(), ret(ONE)]),

    refuseIf(i32.and(toThread, loadSlot(Slot.SleepOnExit))),
    set(L.Frame, select(isCode(RETURN_TO_PROCESS), loadSlot(Slot.BankedSp), get(L.Msp))),
    refuseIf(i32.and(FRAME, i32.const(3))),
    locateFrame(marksStart, (marks) => i32.and(marks, watched)),
    ret(i32.ne(i32.and(i32.load(OFFSET, XPSR_OFFSET), i32.const(THUMB_BIT)), ZERO)),
  ];
}

/** (EXC_RETURN): completes a return that has been prepared. Sets the PC, and gives the cycles. */
export function completeReturnBody(): Code {
  const padding = select(i32.and(SCRATCH, i32.const(REALIGNED)), FOUR, ZERO);
  return [
    setNvic(NvicWord.Depth, i32.sub(DEPTH, ONE)),
    set(L.Exception, loadSlot(Slot.ChainTo)),
    when(EXCEPTION, [
      storeSlot(Slot.Lr, ARGUMENT),
      activate('tail-chain'),
      ret(i32.const(TAIL_CHAIN_CYCLES)),
    ]),

    when(isCode(RETURN_TO_PROCESS), switchStacks()),
    set(L.Frame, loadSlot(Slot.Sp)),
    set(L.Bank, bankOf(FRAME)),
    set(L.Offset, i32.add(FRAME, deltaOf(BANK))),
    STACKED.map((slot, index) => storeSlot(slot, i32.load(OFFSET, index * 4))),
    storeSlot(Slot.Pc, i32.and(i32.load(OFFSET, PC_OFFSET), i32.const(~1))),
    set(L.Scratch, i32.load(OFFSET, XPSR_OFFSET)),
    storeApsr(SCRATCH),
    storeSlot(
      Slot.Exception,
      select(isCode(RETURN_TO_HANDLER), i32.and(SCRATCH, i32.const(0x3f)), ZERO),
    ),
    storeSlot(Slot.Sp, i32.or(i32.add(FRAME, i32.const(FRAME_BYTES)), padding)),
    noteTransition('return'),
    ret(i32.add(FRAME_WAITS, i32.const(UNSTACK_CYCLES))),
  ];
}

/** Refuses HardFault, which a debugger may catch, and a vector that is slow or bad. */
function checkHandler(): Code {
  return [
    refuseIf(i32.eq(EXCEPTION, i32.const(Exception.HardFault))),
    refuseIf(i32.or(i32.eqz(bankOf(ZERO)), waitsOf(bankOf(ZERO)))),
    refuseIf(i32.eqz(i32.and(VECTOR, ONE))),
  ];
}

/** Sets `Bank` and `Offset` for `Frame`. `unusual` is given the marks of four words at a time. */
function locateFrame(marksStart: number, unusual: (marks: Code) => Code): Code {
  const marks = (first: number): Code =>
    unusual(i32.load(i32.shrU(OFFSET, TWO), marksStart + first));
  const lastBank = bankOf(i32.add(FRAME, i32.const(FRAME_BYTES - 4)));
  return [
    set(L.Bank, bankOf(FRAME)),
    refuseIf(i32.or(i32.eqz(BANK), i32.ne(lastBank, BANK))),
    set(L.Offset, i32.add(FRAME, deltaOf(BANK))),
    refuseIf(i32.or(marks(0), marks(4))),
  ];
}

/** The bit of the IRQ that is returning, if its line is still asserted. */
function assertedLine(): Code {
  const irq = i32.sub(loadSlot(Slot.Exception), i32.const(FIRST_IRQ));
  return select(
    i32.ltU(irq, i32.const(32)),
    i32.and(nvic(NvicWord.Lines), i32.shl(ONE, irq)),
    ZERO,
  );
}

/** Makes `Exception` active, and takes the PC from its vector. */
function activate(kind: Transition): Code {
  const withdraw = (word: NvicWord, first: number): Code => {
    const bit = i32.sub(EXCEPTION, i32.const(first));
    return setNvic(word, i32.and(nvic(word), i32.xor(i32.shl(ONE, bit), i32.const(-1))));
  };
  return [
    when(i32.ltU(EXCEPTION, i32.const(FIRST_IRQ)), withdraw(NvicWord.SystemPending, 0)),
    when(i32.geU(EXCEPTION, i32.const(FIRST_IRQ)), withdraw(NvicWord.Pending, FIRST_IRQ)),
    setNvic(NvicWord.Active, EXCEPTION, DEPTH),
    setNvic(NvicWord.Depth, i32.add(DEPTH, ONE)),
    storeSlot(Slot.Exception, EXCEPTION),
    storeSlot(Slot.Pc, i32.and(VECTOR, i32.const(~1))),
    storeSlot(Slot.Thumb, ONE),
    noteTransition(kind),
  ];
}

/** Each entry and return sets the event register, and may change whether anything is pending. */
function noteTransition(kind: Transition): Code {
  return [
    storeSlot(Slot.Event, ONE),
    storeSlot(Slot.Pending, i32.ne(i32.or(nvic(NvicWord.SystemPending), REQUESTED_IRQS), ZERO)),
    rarely(i32.eqz(mayTake(FastPath.Unannounced)), [
      invoke(Import.Announce, i32.const(TRANSITIONS.indexOf(kind))),
      DROP,
    ]),
  ];
}

function switchStacks(): Code {
  const swap = (a: Slot, b: Slot): Code => [
    set(L.Scratch, loadSlot(a)),
    storeSlot(a, loadSlot(b)),
    storeSlot(b, SCRATCH),
  ];
  return [
    storeSlot(Slot.Control, i32.xor(loadSlot(Slot.Control), i32.const(SPSEL))),
    swap(Slot.Sp, Slot.BankedSp),
    swap(Slot.StackLow, Slot.BankedLow),
  ];
}
