// The interpreter's loop: fetch, dispatch to a handler, charge the cycles, and keep the feedback.

import { PAGE_SIZE } from '../../../sim/paged-bytes.js';
import { BANK_TABLES } from '../../bus/arena.js';
import { WordMark } from '../../bus/marks.js';
import { Flow } from '../hooks.js';
import { FIRST_WIDE } from '../instruction.js';
import { Seen } from '../feedback.js';
import { Slot } from '../registers.js';
import {
  br,
  call,
  choose,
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
import { Exit, Import, LoopLocal as L, rowOf } from './abi.js';
import { bankOf, field, handler, markSeen, ofBank, seenAt } from './handlers.js';
import { Field, RECORD_SIZE, SHAPES, WIDE_RECORDS } from './records.js';

const [PC, NEXT, LENGTH, ENCODING] = [L.Pc, L.Next, L.Length, L.Encoding].map(get);
const [CYCLES, FETCH_WAIT, FLOW] = [L.Cycles, L.FetchWait, L.Flow].map(get);
const OFFSET = get(Local.Offset);
const [ZERO, ONE, TWO, FOUR] = [0, 1, 2, 4].map(i32.const);

export function interpreterLoop(marksStart: number): Code {
  const again = {};
  const handlers = SHAPES.map((shape): [Label, Code] => [{}, handler(shape, marksStart)]);
  const [dispatch, undecoded] = [{}, {}];
  const labels = [undecoded, ...handlers.map(([label]) => label)];
  const branch = [set(L.Bank, field(Field.Handler)), choose(get(L.Bank), [...labels.entries()])];
  const decode = [call(Import.Decode, ENCODING, LENGTH, get(L.Record)), DROP];
  const begin = [
    // `fetchesOf`, without a branch.
    set(
      L.Cycles,
      i32.mul(FETCH_WAIT, i32.geU(i32.add(LENGTH, i32.xor(i32.and(PC, TWO), TWO)), FOUR)),
    ),
    set(L.Next, i32.add(PC, LENGTH)),
    set(L.Flow, i32.const(Flow.Next)),
    storeSlot(Slot.PcOperand, i32.add(PC, FOUR)),
    markSeen(L.Pc, Seen.Run),
  ];
  const slowly = [
    set(L.Next, call(Import.Execute, ENCODING, LENGTH, ZERO)),
    set(L.Cycles, i32.add(CYCLES, loadSlot(Slot.Wait))),
    storeSlot(Slot.Wait, ZERO),
    when(i32.eqz(FLOW), br(Exit.next)),
  ];
  const execute = loop(
    dispatch,
    ladder(branch, [[undecoded, [decode, br(dispatch)]], ...handlers]),
  );
  return [
    set(L.Pc, loadSlot(Slot.Pc)),
    loop(again, [
      fetch(marksStart),
      begin,
      ladder(execute, [
        [Exit.slowly, slowly],
        [
          Exit.jumped,
          [set(L.Cycles, i32.add(CYCLES, FETCH_WAIT)), retire(), heatUp(), goOn(again)],
        ],
        [Exit.next, [retire(), goOn(again)]],
      ]),
    ]),
  ];
}

/** Sets `Encoding`, `Length`, `Record` and `FetchWait`. */
function fetch(marksStart: number): Code {
  const [slow, wide, narrow, done] = [{}, {}, {}, {}];
  const mark = i32.load8U(i32.shrU(OFFSET, TWO), marksStart);
  const direct = [
    set(L.Bank, bankOf(PC)),
    rarely(i32.eqz(get(L.Bank)), br(slow)),
    set(Local.Offset, i32.add(PC, ofBank(BANK_TABLES.deltas))),
    rarely(i32.and(mark, i32.const(WordMark.FetchTrap)), br(slow)),
    set(L.FetchWait, ofBank(BANK_TABLES.waits)),
    set(L.Encoding, i32.load16U(OFFSET, 0)),
    when(i32.ltU(ENCODING, i32.const(FIRST_WIDE)), br(narrow)),
    // The second half may lie in another memory.
    rarely(i32.eqz(i32.and(i32.add(PC, TWO), i32.const(PAGE_SIZE - 1))), br(slow)),
    set(L.Encoding, i32.rotr(i32.load(OFFSET, 0), i32.const(16))),
    br(wide),
  ];
  const slowly = [
    set(L.Encoding, call(Import.Fetch, PC, ZERO, ZERO)),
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

/** Charges the instruction's cycles and moves the PC on. */
function retire(): Code {
  return [
    storeSlot(Slot.Budget, i32.sub(loadSlot(Slot.Budget), i32.add(CYCLES, field(Field.Cycles)))),
    storeSlot(Slot.Pc, NEXT),
    rarely(get(L.Observed), [call(Import.Report, PC, NEXT, FLOW), DROP]),
  ];
}

const leaveIfWorthwhile = when(i32.gtS(loadSlot(Slot.Budget), get(L.Worthwhile)), ret(ZERO));

/** Counts the arrivals of calls, returns and loops. */
function heatUp(): Code {
  const heat = i32.load16U(rowOf(L.Next), HEAT_START);
  const warm = {};
  return [
    when(i32.eq(FLOW, i32.const(Flow.Call)), [
      markSeen(L.Next, Seen.Called),
      set(L.Address, i32.add(PC, LENGTH)),
      markSeen(L.Address, Seen.ReturnSite),
    ]),
    ladder(
      [
        when(i32.and(i32.eq(FLOW, i32.const(Flow.Branch)), i32.gtU(NEXT, PC)), br(warm)),
        when(i32.ltU(heat, get(L.Hot)), [
          i32.store16(rowOf(L.Next), HEAT_START, i32.add(heat, ONE)),
          br(warm),
        ]),
        leaveIfWorthwhile,
      ],
      [[warm, []]],
    ),
  ];
}

/** Stops when the budget is spent, or where translated code can take over. */
function goOn(again: Label): Code {
  return [
    when(i32.ltS(loadSlot(Slot.Budget), ONE), ret(ZERO)),
    when(seenAt(L.Next, Seen.Entry), leaveIfWorthwhile),
    set(L.Pc, NEXT),
    br(again),
  ];
}
