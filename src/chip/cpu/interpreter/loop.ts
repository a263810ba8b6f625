// The interpreter's loop: fetch, dispatch to a handler, charge the cycles, and gather feedback. It is
// the reference that translated code must match. The PC and the budget are kept in locals, and are
// written to their slots only for whatever looks at them.

import { PAGE_SHIFT, PAGE_SIZE } from '../../../sim/paged-bytes.js';
import { WordMark } from '../../bus/marks.js';
import { Seen } from '../feedback.js';
import { Flow } from '../hooks.js';
import { FIRST_WIDE } from '../instruction.js';
import { Slot } from '../registers.js';
import {
  FastPath,
  Import,
  invoke,
  mayTake,
  Routine,
  wideRowOf,
  WORTHWHILE_CYCLES,
} from '../runtime/abi.js';
import { log, Pause } from '../runtime/jump-log.js';
import { bankOf, deltaOf, markSeen, seenAt, waitsOf } from '../runtime/lookup.js';
import { ARM, patienceAt, SPOIL } from '../runtime/wait-loops.js';
import {
  block,
  br,
  brTable,
  type Code,
  DROP,
  get,
  i32,
  type Label,
  ladder,
  loadSlot,
  loop,
  rarely,
  ret,
  set,
  storeSlot,
  when,
} from '../wasm/code.js';
import { HEAT_START, Local, RECORDS_START } from '../wasm/layout.js';
import { Exit, LoopLocal as L, Observed } from './abi.js';
import { field, handler } from './handlers.js';
import type { Instrumentation } from './instrumentation.js';
import { Field, RECORD_SIZE, SHAPES, WIDE_RECORDS } from './records.js';

const [PC, NEXT, LENGTH, ENCODING] = [L.Pc, L.Next, L.Length, L.Encoding].map(get);
const [CYCLES, FETCH_WAIT, FLOW] = [L.Cycles, L.FetchWait, L.Flow].map(get);
const [BUDGET, PROBE, OFFSET] = [L.Budget, L.Probe, Local.Offset].map(get);
const [ZERO, ONE, TWO, FOUR] = [0, 1, 2, 4].map(i32.const);

/** An instruction that takes the slow path costs about this many others. */
const SLOW_PATH_WORK = 20;
/** Telling an observer of one, as for coverage, costs about this many. */
const REPORT_WORK = 8;

const FORGET_PAGE = set(L.FetchPage, i32.const(-1));
const publish = (pc: Code): Code => [storeSlot(Slot.Pc, pc), storeSlot(Slot.Budget, BUDGET)];
const addWork = (instructions: number): Code =>
  set(L.Work, i32.add(get(L.Work), i32.const(instructions)));
const ifObserved = (how: Observed, code: Code): Code =>
  when(i32.and(get(L.Observed), i32.const(how)), code);
const LEAVE = [
  publish(NEXT),
  storeSlot(Slot.Interpreted, i32.add(loadSlot(Slot.Interpreted), get(L.Work))),
  ret(ZERO),
];

/** Runs code that may look at the PC and the time, shorten the burst, or move a memory. */
export function callOut(pc: Code, code: Code): Code {
  return [publish(pc), code, set(L.Budget, loadSlot(Slot.Budget)), FORGET_PAGE];
}

/** Runs at least one instruction, and goes on until the budget is spent or it arrives at hot code. */
export function interpreterLoop(marksStart: number, instrumentation?: Instrumentation): Code {
  const [again, dispatch, undecoded] = [{}, {}, {}];
  const handlers = SHAPES.map((shape): [Label, Code] => {
    const code = handler(shape, marksStart);
    return [{}, instrumentation?.wrap(shape, code) ?? code];
  });
  const branch = brTable(field(Field.Handler), [undecoded, ...handlers.map(([label]) => label)]);
  const decode = callOut(PC, [invoke(Import.Decode, ENCODING, LENGTH, get(L.Record)), DROP]);
  const begin = [
    // `fetchesOf`, without a branch.
    set(
      L.Cycles,
      i32.mul(FETCH_WAIT, i32.geU(i32.add(LENGTH, i32.xor(i32.and(PC, TWO), TWO)), FOUR)),
    ),
    set(L.Next, i32.add(PC, LENGTH)),
    set(L.Flow, i32.const(Flow.Next)),
    storeSlot(Slot.PcOperand, i32.add(PC, FOUR)),
    markSeen(PC, Seen.Run),
  ];
  const slowly = [
    callOut(PC, set(L.Next, invoke(Import.Execute, ENCODING, LENGTH))),
    set(L.Cycles, i32.add(CYCLES, loadSlot(Slot.Wait))),
    storeSlot(Slot.Wait, ZERO),
    addWork(SLOW_PATH_WORK),
    when(i32.eqz(FLOW), br(Exit.next)),
    br(Exit.jumped),
  ];
  const withhold = [storeSlot(Slot.Withheld, BUDGET), set(L.Budget, ZERO)];
  const returning = [
    callOut(PC, set(L.Cycles, i32.add(CYCLES, invoke(Routine.CompleteReturn, NEXT)))),
    set(L.Next, loadSlot(Slot.Pc)),
    SPOIL,
  ];
  const jumped = [
    set(L.Cycles, i32.add(CYCLES, FETCH_WAIT)),
    retire(),
    rarely(i32.or(PROBE, patienceAt(NEXT)), probe(i32.and(isBranch(), i32.geU(PC, NEXT)))),
    heatUp(),
  ];
  const execute = loop(
    dispatch,
    ladder(branch, [[undecoded, [decode, br(dispatch)]], ...handlers]),
  );
  return [
    set(L.Next, loadSlot(Slot.Pc)),
    set(L.Budget, loadSlot(Slot.Budget)),
    FORGET_PAGE,
    rarely(i32.or(PROBE, patienceAt(NEXT)), [ARM, probe(ZERO)]),
    loop(again, [
      set(L.Pc, NEXT),
      fetch(marksStart, instrumentation ? WordMark.Vetted : 0),
      begin,
      ladder(execute, [
        [Exit.slowly, slowly],
        [Exit.dozing, [retire(), doze()]],
        [Exit.unmasked, [retire(), when(i32.gtS(BUDGET, ZERO), withhold), LEAVE]],
        [Exit.returning, returning],
        [Exit.jumped, [jumped, goOn(again)]],
        [Exit.next, [retire(), goOn(again)]],
      ]),
    ]),
  ];
}

/** Sets `Encoding`, `Length`, `Record` and `FetchWait`. A word that lacks `needed` goes slowly. */
function fetch(marksStart: number, needed: number): Code {
  const [slow, wide, narrow, done] = [{}, {}, {}, {}];
  const page = i32.shrU(PC, i32.const(PAGE_SHIFT));
  const mark = i32.load8U(i32.shrU(OFFSET, TWO), marksStart);
  const direct = [
    rarely(i32.ne(page, get(L.FetchPage)), [
      set(L.Bank, bankOf(PC)),
      when(i32.eqz(get(L.Bank)), br(slow)),
      set(L.FetchPage, page),
      set(L.FetchDelta, deltaOf(get(L.Bank))),
      set(L.FetchWait, waitsOf(get(L.Bank))),
    ]),
    set(Local.Offset, i32.add(PC, get(L.FetchDelta))),
    rarely(
      i32.ne(i32.and(mark, i32.const(WordMark.FetchTrap | needed)), i32.const(needed)),
      br(slow),
    ),
    set(L.Encoding, i32.load16U(OFFSET, 0)),
    when(i32.ltU(ENCODING, i32.const(FIRST_WIDE)), br(narrow)),
    // The second half may lie in another memory.
    rarely(i32.eqz(i32.and(i32.add(PC, TWO), i32.const(PAGE_SIZE - 1))), br(slow)),
    set(L.Encoding, i32.rotr(i32.load(OFFSET, 0), i32.const(16))),
    br(wide),
  ];
  const slowly = [
    callOut(PC, set(L.Encoding, invoke(Import.Fetch, PC))),
    SPOIL,
    set(L.FetchWait, loadSlot(Slot.Discard)),
    when(i32.ltU(ENCODING, i32.const(FIRST_WIDE)), br(narrow)),
  ];
  const record = (index: Code): Code => set(L.Record, i32.mul(index, i32.const(RECORD_SIZE)));
  const hash = i32.and(
    i32.xor(ENCODING, i32.shrU(ENCODING, i32.const(11))),
    i32.const(WIDE_RECORDS - 1),
  );
  const cached = i32.load(get(L.Record), RECORDS_START + Field.Encoding);
  const forget = i32.store8(get(L.Record), RECORDS_START + Field.Handler, ZERO);
  return ladder(direct, [
    [slow, slowly],
    [
      wide,
      [
        set(L.Length, FOUR),
        record(i32.add(hash, i32.const(FIRST_WIDE))),
        rarely(i32.ne(cached, ENCODING), forget),
        br(done),
      ],
    ],
    [narrow, [set(L.Length, TWO), record(ENCODING)]],
    [done, []],
  ]);
}

function isBranch(): Code {
  return i32.eq(FLOW, i32.const(Flow.Branch));
}

/** Charges the instruction's cycles. */
function retire(): Code {
  return [
    set(L.Budget, i32.sub(BUDGET, i32.add(CYCLES, field(Field.Cycles)))),
    addWork(1),
    rarely(get(L.Observed), [
      ifObserved(Observed.Logged, callOut(NEXT, log(FLOW, PC, NEXT, BUDGET))),
      ifObserved(Observed.Reported, [
        callOut(NEXT, [invoke(Import.Report, PC, NEXT, FLOW), DROP]),
        addWork(REPORT_WORK),
      ]),
    ]),
  ];
}

function doze(): Code {
  return [
    when(i32.gtS(BUDGET, ZERO), [
      set(L.Budget, ZERO),
      storeSlot(Slot.Dozed, ONE),
      ifObserved(Observed.Logged, log(i32.const(Pause.Slept), NEXT, NEXT, ZERO)),
    ]),
    LEAVE,
  ];
}

/** Lets the probe for a wait loop see the arrival at `Next`. */
function probe(backwards: Code): Code {
  const step = set(L.Probe, invoke(Routine.Probe, PROBE, NEXT, backwards));
  return when(i32.gtS(BUDGET, ZERO), callOut(NEXT, step));
}

function leaveIfWorthwhile(): Code {
  const hasTime = i32.and(i32.gtS(BUDGET, i32.const(WORTHWHILE_CYCLES)), i32.eqz(PROBE));
  return when(i32.and(hasTime, mayTake(FastPath.Translate)), LEAVE);
}

/** Counts the arrivals of calls, returns and loops. */
function heatUp(): Code {
  const heat = i32.load16U(wideRowOf(NEXT), HEAT_START);
  const warm = {};
  return [
    when(i32.eq(FLOW, i32.const(Flow.Call)), [
      markSeen(NEXT, Seen.Called),
      markSeen(i32.add(PC, LENGTH), Seen.ReturnSite),
    ]),
    block(warm, [
      when(i32.and(isBranch(), i32.gtU(NEXT, PC)), br(warm)),
      when(i32.ltU(heat, loadSlot(Slot.Hot)), [
        i32.store16(wideRowOf(NEXT), HEAT_START, i32.add(heat, ONE)),
        br(warm),
      ]),
      leaveIfWorthwhile(),
    ]),
  ];
}

/** Stops when the budget is spent, or where translated code can take over. */
function goOn(again: Label): Code {
  return [
    rarely(i32.ltS(BUDGET, ONE), LEAVE),
    rarely(seenAt(NEXT, Seen.Entry), leaveIfWorthwhile()),
    br(again),
  ];
}
